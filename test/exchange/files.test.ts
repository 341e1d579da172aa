import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import writeXlsx from 'write-excel-file/node';
import { importFile, problemsOf, upload } from '../support/tasks.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const { root, sql } = world;
await root.ok.put('/settings', { root_per_minute: 1e6 });

const xlsx = (...args) => writeXlsx(...args).toBuffer();

/** What an import into an empty table stores, or its problems. */
async function read(resource, content, columns, options) {
  await sql`truncate tb_user, tb_order`;
  const task = await importFile(root, resource, content, options);
  if (task.status !== 'succeeded')
    return task.result
      ? task.result.errors.map(({ row, field, message }) => `${row} ${field} ${message}`).join('\n')
      : task.error;
  return (await root.ok.get(`/${resource}?sort=id&order=asc`)).items.map((item) => columns.map((name) => item[name]));
}

const ICCID = '89860112345678901234';
const CLEAN = `name,phone,iccid,status\n张三丰,13800138000,${ICCID},1\n"李四, ""小李""",13900139000,,0\n`;
const EXPECTED = [
  ['张三丰', '13800138000', ICCID, 1],
  ['李四, "小李"', '13900139000', null, 0],
];
const withDelimiter = (delimiter) => CLEAN.replace(/,(?! )/g, delimiter);

test.each([
  ['clean', CLEAN],
  ['UTF-8 with a mark', `\ufeff${CLEAN}`],
  ['UTF-16 with a mark and tabs', iconv.encode(withDelimiter('\t'), 'utf-16')],
  ['UTF-16BE without a mark', iconv.encode(CLEAN, 'utf-16be')],
  ['GBK', iconv.encode(CLEAN, 'gbk')],
  ['semicolons', `sep=;\n${withDelimiter(';')}`],
  ['Windows line ends', CLEAN.replaceAll('\n', '\r\n')],
  ['old Mac line ends, and none at the end', CLEAN.trim().replaceAll('\n', '\r')],
  ['a title and empty rows', `Customers; January\n\n${CLEAN.replaceAll('\n', ',\n,,,\n\n')}`],
  [
    'other headings, words and spacing',
    ` 状态 ,ICC ID,Phone  Number,姓名\n启用,'${ICCID},138 0013 8000, 张三丰 \nDisabled,,13900139000.0, "李四, ""小李"""\n`,
  ],
  [
    'XLSX with a cover sheet, a title and numbers',
    await xlsx([
      { sheet: 'Read me', data: [['Fill in the next sheet']] },
      {
        sheet: '客户',
        data: [
          ['客户名单'],
          [],
          ['姓名', '手机号', 'ICCID', '状态'],
          ['张三丰', 13800138000, ICCID, true],
          [],
          ['李四, "小李"', 13900139000, null, 0],
        ],
      },
    ]),
  ],
])('%s gives the same customers', async (_, content) => {
  expect(await read('users', content, ['name', 'phone', 'iccid', 'status'])).toEqual(EXPECTED);
});

describe('encodings', () => {
  const names = (text, encoding, options) =>
    read('users', iconv.encode(`name\n${text}\n`, encoding), ['name'], options);

  test.each([
    ['Müller', 'windows-1252'],
    ['Conceição’s café €', 'windows-1252'],
    ['王𠮷祥', 'gb18030'],
    ['李明', 'gbk'],
  ])('%s is told to be %s', async (text, encoding) => {
    expect(await names(text, encoding)).toEqual([[text]]);
  });

  test.each([
    ['A型', 'gbk'],
    ['許功蓋', 'big5'],
    ['Łódź Spółka', 'cp1250'],
    ['Dvořák', 'cp1250'],
    ['한빛상사 푸른통신 새길물류', 'cp949'],
  ])('%s in %s is refused until the encoding is given', async (text, encoding) => {
    expect(await names(text, encoding)).toContain('cannot be told');
    expect(await names(text, encoding, { encoding: encoding.toUpperCase() })).toEqual([[text]]);
  });

  test('another script, broken UTF-8 and lost characters are refused', async () => {
    expect(await names('김민준 이서연 박도경 강나라', 'euc-kr')).toContain('cannot be told');
    expect(await names('Иван Петров', 'windows-1251')).toContain('cannot be told');
    expect(
      await read('users', Buffer.concat([Buffer.from('name\nMüller José\nx'), Buffer.from([0xe9, 10])])),
    ).toContain('cannot be told');
    expect(await names('\ufffd三', 'utf-8')).toMatch(/^2 name .*destroyed/);
  });
});

test.each([
  ['in scientific notation', 'name,iccid\nA,8.98601E+19'],
  ['rounded to zeros', 'name,iccid\nA,89860112345678900000'],
  [
    'stored as a number',
    await xlsx([
      ['name', 'iccid'],
      ['A', 8.98601123456789e19],
    ]),
  ],
])('an ICCID %s is refused', async (_, content) => {
  expect(await read('users', content)).toMatch(/^2 iccid has lost digits/);
});

describe('amounts', () => {
  const amount = (heading, cell, options) => read('orders', `${heading}\n"${cell}"`, ['amount'], options);

  test.each([
    ['amount', '1250', 1250],
    ['Amount (cents)', '1,250', 1250],
    ['金额（元）', '¥19.99', 1999],
    ['amount (units)', '1.234,5', 123450],
    ['amount (units)', '12', 1200],
    ['Amount ($)', '120', 12000],
  ])('%s of %s is %i cents', async (heading, cell, cents) => {
    expect(await amount(heading, cell)).toEqual([[cents]]);
  });

  test('what might be either is refused until the unit is given', async () => {
    for (const cell of ['12.50', '12.00', '¥12', '1,200'])
      expect(await amount('amount', cell)).toMatch(/^2 amount might be cents or whole units/);
    const formatted = await xlsx([['amount'], [{ value: 12, format: '#,##0.00' }]]);
    expect(await read('orders', formatted)).toContain('might be cents');
    expect(await read('orders', formatted, ['amount'], { amount_unit: 'units' })).toEqual([[1200]]);
    for (const cell of ['1,200', '1.200', '0.125'])
      expect(await amount('amount', cell, { amount_unit: 'units' })).toContain('not a clear amount');
  });
});

test('a time needs a zone, and the year first', async () => {
  const time = (content, options) => read('orders', content, ['created_at'], options);
  const sheet = await xlsx([
    ['amount', 'created_at'],
    [1, { value: new Date('2025-03-04T08:00:00Z'), format: 'yyyy-mm-dd hh:mm' }],
  ]);
  for (const content of ['amount,created_at\n1,2025/3/4 8:00', sheet]) {
    expect(await time(content)).toContain('no time zone');
    expect(await time(content, { utc_offset: 480 })).toEqual([['2025-03-04T00:00:00.000Z']]);
  }
  expect(await time('amount,created_at\n1,03/04/2025')).toContain('date_order: dmy or mdy');
  expect(await time('amount,created_at\n1,2025-02-30')).toMatch(/^2 created_at/);
});

test.each([
  [
    'rows are numbered as in the sheet',
    'Title\n\nname,phone\n"Two\nlines",\n\nB,12\n,13800138000\n',
    ['6 phone', '7 name'],
  ],
  ['an unknown, a repeated and a missing column', 'phone,colour,手机号\n1,2,3', ['1 colour', '1 phone', '1 name']],
  ['a value under no heading', 'name,phone\nSmith, John,13800138000', ['2 row', '2 phone']],
  ['an open quotation mark', 'name,phone\nA,\n"B,\nC,', ['3 row']],
  ['an open quotation mark that a later one closes', 'name,phone\n"A,\nB,\n"C",\nD,', ['2 row']],
  ['a NUL, and an error saved as text', 'name\nA\0B is a name\n#REF!', ['2 name', '3 name']],
  ['two lists pasted together', 'name\nAnn\n\nname,phone\nCy,13800138000', ['4 row', '5 row']],
  [
    'a code that has become a date',
    await xlsx([
      ['name', 'device_id'],
      ['A', { value: new Date('2026-03-12'), format: 'm-d' }],
    ]),
    ['2 device_id'],
  ],
  [
    'merged rows',
    await xlsx([
      ['name', 'owner'],
      ['A', { value: 'root', rowSpan: 2 }],
      ['B', null],
    ]),
    ['2 row'],
  ],
  ['a formula without a result', await xlsx([['name'], [{ type: 'Formula', value: 'A1' }]]), ['2 name']],
])('%s', async (_, content, problems) => {
  expect(problemsOf(await importFile(root, 'users', content))).toEqual(problems);
});

test.each(['UTC', 'Asia/Shanghai'])('very old times read back as they were given, on a server in %s', async (zone) => {
  await sql.unsafe(`alter database ${new URL(world.databaseUrl).pathname.slice(1)} set timezone = '${zone}'`);
  const direct = (await world.addInstance({}, { databaseUrl: world.databaseUrl })).as(root);
  const times = ['0001-01-01T00:00:00.000Z', '0024-03-05T00:00:00.000Z', '1890-06-01T12:30:00.500Z'];
  await read('orders', `amount,created_at\n${times.map((time) => `1,${time}`).join('\n')}`, []);
  expect((await direct.ok.get('/orders?order=asc')).items.map(({ created_at }) => created_at)).toEqual(times);
});

test('of several sheets that fit, one must be named', async () => {
  const book = await xlsx(['North', 'South'].map((sheet) => ({ sheet, data: [['name'], [sheet]] })));
  expect(await read('users', book)).toContain('North, South');
  expect(await read('users', book, ['name'], { sheet: 'South' })).toEqual([['South']]);
});

/** A workbook with some of its XML replaced, by part. */
async function edited(rows, edits, rename = (name) => name) {
  const parts = Object.entries(unzipSync(await xlsx(rows)));
  return zipSync(
    Object.fromEntries(
      parts.flatMap(([name, bytes]) => {
        const edit = edits[name.replace(/.*\/|\.xml$/g, '')];
        return edit === null ? [] : [[rename(name), edit ? strToU8(strFromU8(bytes).replace(...edit)) : bytes]];
      }),
    ),
  );
}

const ORDERS = [
  ['order_no', 'amount'],
  ['A-1', 10.5],
  ['A-2', 20],
];
const ORDERS_CSV = ORDERS.join('\n');
const UNITS = { amount_unit: 'units' };

/** The result of a dry run, with its remarks as text and its preview by field. */
async function trial(resource, content, options) {
  await sql`truncate tb_user, tb_order`;
  const { result } = await importFile(root, resource, content, { dry_run: true, ...options });
  const lines = (remarks) =>
    remarks.map(({ row, heading, message }) => [row, heading, message].filter(Boolean).join(' ')).join('\n');
  return {
    ...result,
    errors: lines(result.errors),
    warnings: lines(result.warnings),
    of: (name) => result.preview.map(({ values }) => values[name]),
  };
}

describe('rows that are no records', async () => {
  test.each([
    ['a total', `${ORDERS_CSV}\nTotal,30.50`, '4 is a total'],
    ['a Chinese total', '订单号,金额（元）\nA-1,10.50\nA-2,20.00\n合 计：,30.50', '4 is a total'],
    ['subtotals', 'order_no,amount\nA-1,10.5\nSubtotal,10.5\nA-2,20\nSubtotal,20\nGrand total,30.5', '3 is a total'],
    [
      'a sum without a word',
      await edited([...ORDERS, [], [null, 30.5]], { sheet1: ['<v>30.5', '<f>SUM(B2:B3)</f><v>30.5'] }),
      '5 is a total',
    ],
    ['a total of codes too', 'order_no,amount,device_id\nA-1,10.5,7\nA-2,20,8\nTotal,30.5,15', '4 is a total'],
    ['a footer', `${ORDERS_CSV}\n\n(2 rows)`, '5 is a footer'],
    ['the header again', 'order_no,amount\nA-1,10.5\norder_no,amount\nA-2,20', '3 repeats the header'],
    ['a caption like a heading', `Amount:,2 orders\n\n${ORDERS_CSV}`, '1 is above the header'],
  ])('%s: skipped, with a warning', async (_, content, warning) => {
    expect(await trial('orders', content, UNITS)).toMatchObject({
      rows: 2,
      errors: '',
      sums: { amount: 3050 },
      warnings: expect.stringContaining(warning),
    });
  });

  test.each(['Total,99', 'Yhteensä,30.50', ',30.50'])('%s is refused, since it may be either', async (last) => {
    expect((await trial('orders', `${ORDERS_CSV}\n${last}`, UNITS)).errors).toMatch(/^4 .*like a total/);
  });

  test.each([
    ['Subtotal North', 'Subtotal South'],
    ['Zone 1 Total', 'Zone 2 Total'],
    ['1区汇总', '2区汇总'],
    ['North', 'South'],
    ['', ''],
  ])('the subtotals "%s" and "%s" are refused, and so is their total', async (first, second) => {
    const content = `${ORDERS_CSV}\n${first},30.50\nA-3,5\nA-4,6\n${second},11\n,41.50`;
    expect((await trial('orders', content, UNITS)).errors.match(/\d+(?= is the sum)/g)).toEqual(['4', '7', '8']);
  });

  test('a record that only resembles one is kept', async () => {
    expect(await trial('orders', `${ORDERS_CSV}\nA-3,30.50\nTotal care,5\nRush,5`, UNITS)).toMatchObject({
      created: 5,
      errors: '',
    });
    expect(await trial('orders', `${ORDERS_CSV}\nA-3,30.50`, UNITS)).toMatchObject({
      created: 3,
      warnings: expect.stringContaining('4 is the sum'),
    });
    expect(await read('users', 'name,phone\nTotal,13800138000', ['name'])).toEqual([['Total']]);
  });
});

test.each([
  [
    'a second sheet',
    await xlsx([
      { sheet: 'Jan', data: ORDERS },
      {
        sheet: 'Feb',
        data: [
          ['order_no', 'Sum'],
          ['B', 5],
        ],
      },
    ]),
    'and not Feb',
  ],
  ['a hidden row', await edited(ORDERS, { sheet1: ['<row r="3"', '<row hidden="1" r="3"'] }), '3 is hidden'],
  ['a shop of its own', 'amount,shop_id\n1,42', '2 shop_id is filled in automatically'],
  [
    'a word for no value',
    'amount,remark,iccid\n1,NULL,\\N',
    /remark is NULL, which was kept.*\n2 iccid is .N, which was taken for an empty/,
  ],
  ['a guessed encoding', iconv.encode('amount,remark\n1,Müller', 'windows-1252'), 'read as windows-1252'],
])('%s gets a warning', async (_, content, warning) => {
  expect(await trial('orders', content, UNITS)).toMatchObject({ errors: '', warnings: expect.stringMatching(warning) });
});

test('a column of amounts is read as a whole, in one currency', async () => {
  const amounts = async (cells, options = UNITS) => {
    const { errors, of } = await trial(
      'orders',
      Array.isArray(cells) ? `amount\n"${cells.join('"\n"')}"` : cells,
      options,
    );
    return errors || of('amount');
  };
  const formatted = (value, format) => xlsx([['amount'], [{ value, format }]]);
  expect(await amounts(['12.5000', '$1,200', '3 USD'])).toEqual([1250, 120000, 300]);
  expect(await amounts(['1.200', '12,50 EUR', '€ 3'])).toEqual([120000, 1250, 300]);
  expect(await amounts(['$12.00', '€12.00', '50¢'])).toMatch(
    /^3 amount is in €, but this column is in \$.*\n4 amount is not a clear/,
  );
  expect(await amounts(await formatted(22.5887, '0.00'))).toEqual([2259]);
  expect(await amounts(await formatted(120, '#,##0 "kr"'), {})).toContain('might be cents');
  expect(await trial('orders', 'Amount\n120\n35')).toMatchObject({
    sums: { amount: 155 },
    warnings: expect.stringMatching(/^2 Amount was read as cents/),
  });
});

test('a text field gets what its cell shows', async () => {
  const cells = [
    [42, '"ORD-"00000'],
    [123, '000\\-0000'],
    [0.4375, 'h:mm'],
    [0.15, '0%'],
    [13800138000, '0.00E+00'],
  ];
  const book = await xlsx([
    ['name', 'phone'],
    ...cells.map(([value, format]) => [
      { value, format },
      { value: 14155550123, format: '\\+0' },
    ]),
    ['Dana', 16465550123],
  ]);
  const { of, warnings } = await trial('users', book);
  expect(of('name')).toEqual(['ORD-00042', '000-0123', '10:30', '15%', '13800138000', 'Dana']);
  expect([of('phone')[0], warnings]).toEqual([
    '+14155550123',
    expect.stringMatching(/^7 phone was read as a mainland/),
  ]);
});

test("other writers' workbooks are read, unless their formulas were never calculated", async () => {
  const numbers = async (book) => read('orders', await book, ['order_no'], UNITS);
  expect(await numbers(edited(ORDERS, { styles: null }, (name) => name.replaceAll('/', '\\')))).toEqual([
    ['A-1'],
    ['A-2'],
  ]);
  const inline = [/<c r="A2".*?<\/c>/, '<c r="A2" t="inlineStr"><v>X</v><is><t>X</t></is></c>'];
  expect(await numbers(edited(ORDERS, { sheet1: inline }))).toEqual([['X'], ['A-2']]);
  const workbook = ['</workbook>', '<calcPr fullCalcOnLoad="1"/></workbook>'];
  expect(await numbers(edited(ORDERS, { workbook, sheet1: ['<v>20', '<f>2*10</f><v>0'] }))).toMatch(
    /^3 amount .*and save it/,
  );
});

test('a file from another system shows its headings, and imports once they are mapped', async () => {
  const content = 'Ref #|Total ($)|Placed|Region\nA-1|10.50|2025/3/4 3:05 PM|West\nA-2|20|2025-03-04 10:00:00 UTC|East';
  expect((await trial('orders', content)).columns).toEqual(
    ['Ref #', 'Total ($)', 'Placed', 'Region'].map((heading) => ({ heading, field: null, state: 'unknown' })),
  );
  const columns = JSON.stringify({ 'Ref #': 'order_no', 'Total ($)': 'amount', placed: 'created_at', '#4': null });
  const mapped = await trial('orders', content, { columns, time_zone: 'America/New_York' });
  expect(mapped.columns.map(({ field }) => field)).toEqual(['order_no', 'amount', 'created_at', null]);
  expect(mapped.preview).toMatchObject([
    {
      row: 2,
      action: 'create',
      values: { order_no: 'A-1', amount: 1050, status: 'pending', created_at: '2025-03-04T20:05:00.000Z' },
    },
    { values: { amount: 2000, created_at: '2025-03-04T10:00:00.000Z' } },
  ]);
  for (const wrong of ['{', '{"Placed":"colour"}', '[]'])
    expect((await root.post('/orders/import', upload(content, { columns: wrong }))).errors[0].field).toBe('columns');
  expect((await trial('orders', 'Amount,Customer ID\n-1,Anna')).errors).toBe(
    '2 Amount must not be negative\n2 Customer ID must be a number, like 1234 or 12.5',
  );
});

describe('limits', () => {
  const send = (content) => root.post('/users/import', upload(content));

  test('what is plainly unusable is refused before a task is made', async () => {
    const parts = unzipSync(await xlsx([['name'], ['A']]));
    const bomb = zipSync({ ...parts, 'xl/sharedStrings.xml': new Uint8Array(33 * 1024 * 1024) }, { level: 1 });
    expect(await send(bomb)).toMatchObject({
      code: 1008,
      message: expect.stringContaining('unpacks to more than 32 MB'),
    });
    expect(await send(Buffer.alloc(21 * 1024 * 1024, 'a'))).toMatchObject({
      code: 1008,
      message: expect.stringContaining('20 MB'),
    });
    expect((await send('')).message).toContain('is empty');
    expect((await send(Buffer.from([0xd0, 0xcf, 0x11, 0xe0, 0]))).message).toContain('old .xls');
    expect((await send('<html><table>')).message).toContain('format HTML');
    expect((await send(zipSync({ 'content.xml': strToU8('x') }))).message).toContain('.ods');
    expect((await send(zipSync({ 'other.txt': strToU8('x') }))).message).toContain('not an XLSX');
    expect((await root.post('/users/import', { file: 'name' })).errors[0].field).toBe('file');
  });

  test('a cut sheet, too many rows and a file without a header fail with their cause', async () => {
    const parts = unzipSync(await xlsx([['name'], ['A'], ['B']]));
    const sheet = 'xl/worksheets/sheet1.xml';
    expect(await read('users', zipSync({ ...parts, [sheet]: parts[sheet].slice(0, -60) }))).toContain('damaged');
    expect(await read('users', `name\n${'A\n'.repeat(100_001)}`)).toContain('at most 100000 rows');
    expect(await read('users', 'A,B\nC,D')).toContain('has no header');
  });
});

describe('dates with the year last', () => {
  const times = async (cells, options) => {
    const content = `amount,created_at\n${cells.map((cell) => `1,"${cell}"`).join('\n')}`;
    const result = await read('orders', content, ['created_at'], { time_zone: 'UTC', ...options });
    return Array.isArray(result) ? result.map(([time]) => time.slice(0, 16)) : result;
  };

  test.each([
    [
      'a later one has the month first',
      ['3/4/2025', '3/14/2025 2:05 PM'],
      {},
      ['2025-03-04T00:00', '2025-03-14T14:05'],
    ],
    ['a later one has the day first', ['03.04.2025 08:00', '14.03.2025'], {}, ['2025-04-03T08:00', '2025-03-14T00:00']],
    ['day and month are the same', ['5-5-2025', '2025-01-02'], {}, ['2025-05-05T00:00', '2025-01-02T00:00']],
    ['date_order is dmy', ['3/4/2025'], { date_order: 'dmy' }, ['2025-04-03T00:00']],
    ['date_order is mdy', ['3/4/2025, 1:00:00\u202fAM'], { date_order: 'mdy' }, ['2025-03-04T01:00']],
  ])('are read when %s', async (_, cells, options, expected) => {
    expect(await times(cells, options)).toEqual(expected);
  });

  test.each([
    ['nothing tells the order', ['3/4/2025', '2025-03-14'], {}, 'date_order: dmy or mdy'],
    ['only a date of another shape tells it', ['3/14/2025', '03.04.2025'], {}, 'date_order: dmy or mdy'],
    ['both orders occur', ['3/14/2025', '14/3/2025'], {}, 'some dates have the day first'],
    ['the column contradicts date_order', ['3/4/2025', '3/14/2025'], { date_order: 'dmy' }, 'cannot be dmy'],
    ['the year has two digits', ['3/14/25'], {}, 'two digits'],
    ['the day does not exist', ['2/30/2025'], {}, 'not a day of the calendar'],
  ])('are refused when %s', async (_, cells, options, cause) => {
    expect(await times(cells, options)).toContain(cause);
  });

  test('are refused beside date cells whose day and month a spreadsheet may have swapped', async () => {
    const converted = { value: new Date('2025-03-04'), format: 'mm/dd/yyyy' };
    const workbook = await xlsx([
      ['amount', 'created_at'],
      [1, converted],
      [1, '14/04/2025'],
    ]);
    expect(await read('orders', workbook, ['created_at'])).toContain('swapped');
  });
});

describe("a workbook's XML", async () => {
  const parts = unzipSync(
    await xlsx([
      ['amount', 'remark'],
      [1, 'TEXT'],
    ]),
  );
  const remarkOf = async (text, encode = strToU8) => {
    const changed = Object.entries(parts).map(([name, part]) => [name, encode(strFromU8(part).replace('TEXT', text))]);
    return read('orders', zipSync(Object.fromEntries(changed)), ['remark']);
  };
  const declaring = (name, encoding) => (xml) =>
    iconv.encode(xml.replace(/^(<\?xml[^>]*>)?/, `<?xml version="1.0" encoding="${name}"?>`), encoding);

  test.each([
    ['an escaped return before CRLF', 'a_x000D_\r\nb'],
    ['an escaped return before LF', 'a_x000D_\nb'],
    ['CRLF', 'a\r\nb'],
    ['references to both', 'a&#13;&#10;b'],
  ])('has one line break for %s', async (_, text) => {
    expect(await remarkOf(text)).toEqual([[expect.stringMatching(/^a\r?\nb$/)]]);
  });

  test.each([
    ['UTF-16 with a mark', declaring('UTF-16', 'utf-16')],
    ['UTF-16BE without one', declaring('UTF-16', 'utf-16be')],
    ['Latin-1', declaring('ISO-8859-1', 'latin1')],
    ['UTF-8 that calls itself UTF-16', declaring('utf-16', 'utf-8')],
  ])('is read in %s', async (_, encode) => {
    expect(await remarkOf('Müller', encode)).toEqual([['Müller']]);
  });
});
