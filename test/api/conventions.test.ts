import { describe, expect, test } from 'vitest';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const { root, anonymous, logsOf, sql } = world;

const JSON_TYPE = { 'Content-Type': 'application/json' };

test('answers come in the envelope, with the standard headers', async () => {
  const { text, headers } = await root.get('/orders/');
  expect(JSON.parse(text)).toEqual({
    code: 0,
    message: 'success',
    data: expect.any(Object),
    timestamp: expect.stringMatching(/Z$/),
  });
  expect(Object.fromEntries(headers)).toMatchObject({
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'x-request-id': expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-4/),
    'x-response-time': expect.stringMatching(/ms$/),
  });
});

test('a sane request id is echoed, and another is replaced', async () => {
  expect((await anonymous.get('/nowhere', undefined, { 'X-Request-ID': 'trace-1' })).request_id).toBe('trace-1');
  expect((await anonymous.get('/nowhere', undefined, { 'X-Request-ID': 'a "b"' })).request_id).toHaveLength(36);
});

test('HEAD works, and a wrong method is told the right ones', async () => {
  expect(await root.send('head', '/orders')).toMatchObject({ status: 200, text: '' });
  const answer = await root.send('patch', '/orders/1');
  expect(answer.status).toBe(405);
  expect(answer.code).toBe(1007);
  expect(answer.headers.get('Allow')).toBe('GET, HEAD, PUT, DELETE');
  expect((await root.delete('/permissions/tree')).code).toBe(1007);
});

test('errors speak Chinese to those who prefer it', async () => {
  const inLanguage = (value) => root.post('/orders', {}, { 'Accept-Language': value });
  expect(await inLanguage('fr, zh-CN;q=0.9, en;q=0.5')).toMatchObject({
    message: '请求无效：amount: 为必填项',
    errors: [{ field: 'amount', message: '为必填项' }],
  });
  expect((await inLanguage('zh;q=0.5, en')).message).toBe('Invalid request: amount: is required');
});

test('forms mean the same as JSON', async () => {
  const multipart = new FormData();
  for (const [name, value] of Object.entries({ amount: '250', remark: '0123', user_id: '' }))
    multipart.set(name, value);
  for (const body of [multipart, new URLSearchParams(multipart)]) {
    expect(await root.ok.post('/orders', body)).toMatchObject({ amount: 250, remark: '0123', user_id: null });
  }
  const role = await world.createRole([]);
  for (const form of ['perm_ids=1', 'perm_ids=1&perm_ids=2', 'perm_ids[]=1&perm_ids[]=2&perm_ids[]=3']) {
    expect(await root.ok.post(`/roles/${role.id}/permissions`, new URLSearchParams(form))).toHaveLength(
      form.split('&').length,
    );
  }
});

test('a body of unstated length is read like any other', async () => {
  expect((await root.ok.post('/orders', new Blob(['{"amount"', ':42}']).stream(), JSON_TYPE)).amount).toBe(42);
});

test("users' text comes back as it was sent", async () => {
  const remark = `'); drop table tb_order; -- $1 {a,"b"} \\ <script>\n😀`;
  const { id } = await root.ok.post('/orders', { amount: 1, remark });
  expect((await root.ok.get(`/orders/${id}`)).remark).toBe(remark);
});

describe('bad input is a 4xx that names the cause', () => {
  const large = JSON.stringify({ amount: 1, remark: 'x'.repeat(1024 * 1024) });
  test.each([
    ['malformed JSON', '{"amount":', JSON_TYPE, 1000, 'not valid JSON'],
    ['an empty JSON body', '', JSON_TYPE, 1000, 'not valid JSON'],
    ['JSON that is no object', 'null', JSON_TYPE, 1000, 'body'],
    ['an unknown field', { amount: 1, amuont: 2 }, {}, 1000, 'amuont'],
    ['a prototype field', '{"amount":1,"__proto__":{}}', JSON_TYPE, 1000, '__proto__'],
    ['NUL in text', { amount: 1, remark: 'a\0b' }, {}, 1000, 'remark: must not contain a NUL'],
    ['half a surrogate pair', '{"amount":1,"remark":"\\ud83d"}', JSON_TYPE, 1000, 'remark: is not valid Unicode'],
    ['bytes that are not UTF-8', Buffer.from('{"amount":1,"remark":"\xd5\xc5"}', 'latin1'), JSON_TYPE, 1000, 'UTF-8'],
    [
      'a form that is not UTF-8',
      'amount=1&remark=%D5%C5',
      { 'Content-Type': 'application/x-www-form-urlencoded' },
      1000,
      'UTF-8',
    ],
    ['a broken multipart form', 'x', { 'Content-Type': 'multipart/form-data; boundary=b' }, 1000, 'not a valid form'],
    ['deep nesting', `{"remark":${'['.repeat(2000)}${']'.repeat(2000)}}`, JSON_TYPE, 1000, 'nested'],
    ['a fraction of a cent', { amount: 1.5 }, {}, 1000, 'amount'],
    ['an id too large', { amount: 1, user_id: 1e19 }, {}, 1000, 'user_id'],
    ['a foreign content type', '{"amount":1}', { 'Content-Type': 'text/plain' }, 1009, 'application/json'],
    ['no content type', Buffer.from('{"amount":1}'), {}, 1009, 'application/json'],
    ['an oversized body', large, JSON_TYPE, 1008, '1 MB'],
    ['an oversized body of unstated length', new Blob([large]).stream(), JSON_TYPE, 1008, '1 MB'],
  ])('%s', async (_, body, headers, code, cause) => {
    const answer = await root.post('/orders', body, headers);
    expect(answer).toMatchObject({ code, data: null, message: expect.stringContaining(cause) });
    expect((await logsOf(answer)).access.status).toBe(answer.status);
  });

  test.each(['/orders/99999999999999999999', '/orders/abc', '/orders/-1', '/orders/%00', '/orders?q=%00'])(
    '%s',
    async (path) => {
      expect(await root.get(path)).toMatchObject({ status: 400, errors: [{ field: path.includes('?') ? 'q' : 'id' }] });
    },
  );
});

test('a failure tells the client nothing, and the log everything but bound values', async () => {
  await sql`alter table tb_user rename to tb_user_away`;
  const answer = await root.get('/users?q=private-words');
  await sql`alter table tb_user_away rename to tb_user`;
  expect(JSON.parse(answer.text)).toEqual({
    code: 2001,
    message: 'Internal error',
    data: null,
    request_id: expect.any(String),
    timestamp: expect.any(String),
  });
  const logged = JSON.stringify((await logsOf(answer)).app);
  expect(logged).toContain('does not exist');
  expect(logged).not.toContain('private-words');
});

test('a bad configuration stops every route, and the log names the variable but not its value', async () => {
  const broken = await world.addInstance({ JWT_SIGNING_KEYS: 'hunter2', BCRYPT_COST: '99' });
  const answer = await broken.anonymous.get('//health');
  expect(answer.code).toBe(2001);
  const { text } = await logsOf(answer);
  expect(text).toMatch(/JWT_SIGNING_KEYS: is not valid JSON.*BCRYPT_COST/);
  expect(text).not.toContain('hunter2');
});

test('CORS is only for configured origins', async () => {
  const { anonymous: open } = await world.addInstance({ CORS_ORIGINS: 'https://app.example.com' });
  const allowedFor = async (client, Origin) =>
    (
      await client.send('options', '/orders', undefined, { Origin, 'Access-Control-Request-Method': 'POST' })
    ).headers.get('Access-Control-Allow-Origin');
  expect(await allowedFor(open, 'https://app.example.com')).toBe('https://app.example.com');
  expect(await allowedFor(open, 'https://other.example.com')).toBeNull();
  expect(await allowedFor(anonymous, 'https://app.example.com')).toBeNull();
});

test("without the console's assets, /docs still answers and leads to the document", async () => {
  const [page, style] = [await anonymous.get('//docs'), await anonymous.get('//docs/style.css')];
  expect([page.status, style.status]).toEqual([200, 200]);
  expect(page.text).toContain('href="/openapi.json"');
});
