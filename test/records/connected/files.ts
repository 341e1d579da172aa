import { randomBytes } from 'node:crypto';
import { zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { beforeAll, describe, expect, test } from 'vitest';
import { field } from '../../../src/public.ts';
import { PHOTOS, PNG, pngChunk } from '../../support/pictures.ts';
import { exportFile, finished, importFile } from '../../support/tasks.ts';

const pdf = (size = 20) => Buffer.concat([Buffer.from('%PDF-1.7\n'), randomBytes(size)]);

export function fileTests({ root, sql, miniflare, createChild, createStaff, runCron }) {
  async function memoOf(owner) {
    const { id } = await owner.ok.post('/memos', { body: 'With a file' });
    const path = `/memos/${id}/files/scan`;
    const put = (content, name = 'a.pdf', caller = owner) =>
      caller.put(`${path}?name=${encodeURIComponent(name)}`, content);
    return { id, path, put, row: `/memos/${id}` };
  }

  test('a file of several parts comes back whole, under its name, and never as a page', async () => {
    const { path, put, row } = await memoOf(root);
    const [content, name] = [pdf(5.5 * 2 ** 20), '合同 "عقد" 😀.html'];
    const { data } = await put(new Blob([content]).stream(), name);
    expect(data).toMatchObject({ name, type: 'application/pdf', size: content.length });
    const read = await root.ok.get(row);
    expect(read.scan).toEqual(data);
    const { bytes, headers } = await root.get(path);
    expect(bytes.equals(content)).toBe(true);
    expect(decodeURIComponent(headers.get('Content-Disposition').match(/^attachment;.*UTF-8''(.*)/)[1])).toBe(name);
    expect(headers.get('Content-Type')).toBe('application/pdf');
    expect(headers.get('X-Content-Type-Options')).toBe('nosniff');
    await root.ok.put(row, { ...read, body: 'Sent back as it was read' });
    await root.ok.delete(path);
    expect((await root.get(path)).code).toBe(1006);
  });

  test('content, size and name are checked, and a refusal leaves the row as it was', async () => {
    const { path, put, row } = await memoOf(root);
    const { data } = await put('名称,数量\n', 'a.csv');
    expect(data.type).toBe('text/csv');
    expect((await put(PNG)).code).toBe(1009);
    expect((await put(new Blob([pdf(6 * 2 ** 20 - 8)]).stream())).code).toBe(1008);
    for (const answer of [await put(''), await put(pdf(), '../a.pdf'), await put(pdf(), 'a\r\nb')])
      expect(answer.code).toBe(1000);
    expect((await root.put(`${path}?name=%BA%CF%CD%AC.pdf`, pdf())).message).toContain('UTF-8');
    expect((await root.put(row, { scan: { ...data, id: crypto.randomUUID() } })).code).toBe(1016);
    expect((await root.post('/memos', { scan: data })).code).toBe(1000);
    expect((await root.ok.get(row)).scan).toEqual(data);
    for (const type of ['text/html', 'image/svg+xml', 'application/xml'])
      expect(() => field.file({ types: [type] })).toThrow(type);
  });

  test.each([
    ['a PDF after a line break', Buffer.concat([Buffer.from('\r\n'), pdf()]), 'a.pdf', 'application/pdf'],
    ['a PDF after a byte order mark', '\ufeff%PDF-1.4\n', 'a.pdf', 'application/pdf'],
    ['a CSV that mentions a PDF', 'note\n%PDF-1.4\n', 'a.csv', 'text/csv'],
    ...['gbk', 'shift_jis', 'utf-16', 'utf-16be'].map((name) => [
      `a CSV in ${name}`,
      iconv.encode('name,qty\r\n山田,1\r\n', name),
      'a.csv',
      'text/csv',
    ]),
    ['a CSV that ends in Ctrl-Z', iconv.encode('Müller €\r\n\x1a', 'windows-1252'), 'a.csv', 'text/csv'],
  ])('%s is taken', async (_, content, name, type) => {
    expect((await (await memoOf(root)).put(content, name)).data?.type).toBe(type);
  });

  const workbook = zipSync({
    'xl/media/image1.bin': [randomBytes(300_000), { level: 0 }],
    '[Content_Types].xml': Buffer.from('<Types/>'),
  });
  test.each([
    [
      'an animated PNG',
      Buffer.concat([PNG.subarray(0, 33), pngChunk('acTL', Buffer.alloc(8)), PNG.subarray(33)]),
      'a.png',
      'image/png',
    ],
    ['a workbook that names its type last', workbook, 'a.xlsx', 'spreadsheetml'],
    [
      'an archive that only has the name of a workbook',
      zipSync({ 'a.txt': Buffer.from('a') }),
      'a.xlsx',
      'application/zip',
    ],
  ])('%s is taken', async (_, content, name, type) => {
    const { id } = await root.ok.post('/steps', {});
    expect((await root.ok.put(`/steps/${id}/files/attachment?name=${name}`, content)).type).toContain(type);
  });

  test.each([
    ['bytes=0-3', 206, 'bytes 0-3/10', '0123'],
    ['bytes=7-', 206, 'bytes 7-9/10', '789'],
    ['bytes=-2', 206, 'bytes 8-9/10', '89'],
    ['bytes=-99', 206, 'bytes 0-9/10', '0123456789'],
    ['bytes=8-99', 206, 'bytes 8-9/10', '89'],
    ['bytes=0-1,5-6', 200, null, '0123456789'],
    ['lines=1-2', 200, null, '0123456789'],
    ['bytes=10-', 416, 'bytes */10', expect.stringContaining('1041')],
  ])('a download with the Range %s is answered with %i', async (Range, status, range, text) => {
    const { path, put } = await memoOf(root);
    await put('0123456789', 'a.csv');
    const answer = await root.get(path, undefined, { Range });
    expect({ ...answer, range: answer.headers.get('Content-Range') }).toMatchObject({ status, range, text });
  });

  test('a download is resumed only while the file is the same', async () => {
    const { path, put } = await memoOf(root);
    await put('first', 'a.csv');
    const resume = { Range: 'bytes=2-', 'If-Range': (await root.get(path)).headers.get('ETag') };
    expect((await root.get(path, undefined, resume)).text).toBe('rst');
    await put('second', 'a.csv');
    expect((await root.get(path, undefined, resume)).text).toBe('second');
  });

  test("an export's file takes a Range too", async () => {
    const path = `/tasks/${(await finished(root, await root.ok.post('/memos/export'))).id}/result`;
    const part = await root.get(path, undefined, { Range: 'bytes=4-9' });
    expect([part.status, part.bytes]).toEqual([206, (await root.get(path)).bytes.subarray(4, 10)]);
  });

  test.each(Object.entries(PHOTOS))('an avatar in %s is stored without its position', async (name, [taken, shown]) => {
    const { id, size } = await root.ok.put(`/profile/avatar?name=me.${name}`, taken);
    const stored = await (await miniflare.getR2Bucket('FILES')).get(`files/${id}`);
    expect([Buffer.from(await stored.arrayBuffer()), size]).toEqual([shown, shown.length]);
    expect((await root.get('/profile/avatar')).bytes).toEqual(shown);
  });

  test('an avatar that release 0.2 stored is shown without its position', async () => {
    const [taken, shown] = PHOTOS.jpeg;
    const { id } = await root.ok.put('/profile/avatar?name=me.jpg', taken);
    await (await miniflare.getR2Bucket('FILES')).put(`files/${id}`, new Uint8Array(taken));
    expect((await root.get('/profile/avatar')).bytes).toEqual(shown);
  });

  describe("a row's file", () => {
    let owner, other, child, limited, path, put, row;
    beforeAll(async () => {
      [owner, other] = [await createChild(), await createChild()];
      [child, limited] = [await createChild(owner), await createStaff(owner, { can: ['memo:read', 'memo:update'] })];
      ({ path, put, row } = await memoOf(owner));
      await put(pdf());
    });
    const downloads = async () => ({
      owner: (await owner.get(path)).status,
      child: (await child.get(path)).status,
      limited: (await limited.get(path)).status,
      other: (await other.get(path)).status,
    });

    test('is read by those who read the row and hold its permission', async () => {
      expect(await downloads()).toEqual({ owner: 200, child: 200, limited: 403, other: 404 });
    });

    test.each([
      ['an account that the row is shared with', () => child, 1017],
      ['staff without its permission', () => limited, 1005],
      ['a stranger', () => other, 1006],
    ])('is not changed by %s', async (_, caller, code) => {
      expect((await put(pdf(), 'b.pdf', caller())).code).toBe(code);
      expect((await caller().delete(path)).code).toBe(code);
    });

    test('is not copied by an export and an import', async () => {
      const sheet = (await exportFile(owner, 'memos', { format: 'csv', owner_id: owner.id })).text;
      expect((await importFile(other, 'memos', sheet.replaceAll(owner.username, other.username))).status).toBe(
        'succeeded',
      );
      expect((await other.ok.get(`/memos?owner_id=${other.id}`)).items).toMatchObject([{ scan: null }]);
    });

    test('follows a transfer', async () => {
      await root.ok.post(`${row}/transfer`, { new_owner_id: other.id });
      expect(await downloads()).toEqual({ owner: 404, child: 404, limited: 403, other: 200 });
    });

    test('is away while the row is deleted', async () => {
      await other.ok.delete(row);
      expect((await other.get(path)).status).toBe(404);
      await other.ok.post(`${row}/restore`);
      expect((await other.get(path)).status).toBe(200);
    });
  });

  test('the sweep takes what no row has held for a day, and leaves what a deleted row or a copy holds', async () => {
    const [replaced, deleted, copied] = [await memoOf(root), await memoOf(root), await memoOf(root)];
    const ids = [];
    for (const memo of [replaced, replaced, deleted, copied]) ids.push((await memo.put(pdf())).data.id);
    await root.ok.delete(deleted.row);
    await sql`insert into memo (scan) select scan from memo where id = ${copied.id}`;
    await root.ok.delete(copied.path);
    const bucket = await miniflare.getR2Bucket('FILES');
    const kept = () => Promise.all(ids.map(async (id) => (await bucket.head(`files/${id}`)) !== null));
    await runCron();
    expect(await kept()).toEqual([true, true, true, true]);
    await sql`update tb_upload set checked_at = now() - interval '25 hours'`;
    await runCron();
    expect(await kept()).toEqual([false, true, true, true]);
  });

  test("an avatar is the person's own, is an image, and is seen from above only", async () => {
    const company = await createChild();
    const staff = await createStaff(company);
    expect((await staff.put('/profile/avatar?name=a.png', '<svg xmlns="http://www.w3.org/2000/svg"/>')).code).toBe(
      1009,
    );
    const avatar = await staff.ok.put('/profile/avatar?name=me.png', PNG);
    expect((await staff.ok.get('/profile')).avatar).toEqual(avatar);
    expect((await company.ok.get('/profile')).avatar).toBe(null);
    expect((await company.get(`/accounts/${staff.id}/avatar`)).bytes).toEqual(PNG);
    expect((await (await createChild()).get(`/accounts/${staff.id}/avatar`)).code).toBe(1010);
    await staff.ok.delete('/profile/avatar');
    expect((await staff.get('/profile/avatar')).code).toBe(1006);
  });
}
