import { expect, test } from 'vitest';
import { PNG } from '../../support/pictures.ts';

const PDF = '%PDF-1.7';

export async function conditionTests({ root, anonymous, createChild, createRole, createKey }) {
  const [agent, role] = [await createChild(), await createRole([])];
  const tagOf = async (path, reader = root) => (await reader.get(path)).headers.get('ETag');
  const memo = async () => `/memos/${(await root.ok.post('/memos', { body: 'First' })).id}`;
  const idIn = (path) => Number(path.split('/').at(-1));

  const ROWS = {
    memo: [memo, () => ({ body: crypto.randomUUID() })],
    account: [async () => `/accounts/${(await createChild()).id}`, () => ({ display_name: crypto.randomUUID() })],
    profile: [async () => '/profile', () => ({ display_name: crypto.randomUUID() })],
    settings: [async () => '/settings', () => ({ daily_quota: 1e8 + (Date.now() % 1e6) })],
    webhook: [
      async () =>
        `/webhooks/${(await root.ok.post('/webhooks', { url: 'http://127.0.0.1:1', events: ['step.transferred'] })).id}`,
      () => ({ url: `http://127.0.0.1:1/${crypto.randomUUID()}` }),
    ],
  };

  test.each([
    ['an upload', 'memo', (row) => ['put', `${row}/files/scan?name=a.pdf`, PDF]],
    ["a file's removal", 'memo', (row) => ['delete', `${row}/files/scan`, undefined]],
    ['a transfer', 'memo', (row) => ['post', `${row}/transfer`, { new_owner_id: agent.id }]],
    ['a bulk transfer', 'memo', (row) => ['post', '/memos/transfer', { ids: [idIn(row)], new_owner_id: agent.id }]],
    ['a bulk update', 'memo', (row) => ['post', '/memos/bulk-update', { ids: [idIn(row)], changes: { body: 'All' } }]],
    ['a bulk deletion', 'memo', (row) => ['post', '/memos/bulk-delete', { ids: [idIn(row)] }]],
    ["the project's own route", 'memo', (row) => ['post', `${row}/stamp`, undefined]],
    ['a suspension', 'account', (row) => ['post', `${row}/suspend`, {}]],
    ['a move', 'account', (row) => ['post', `${row}/move`, { parent_id: agent.id }]],
    ['a handover', 'account', (row) => ['post', `${row}/handover`, { new_owner_id: agent.id }]],
    ['giving a role', 'account', (row) => ['post', `${row}/roles`, { role_ids: [role.id] }]],
    ["an account's deletion", 'account', (row) => ['delete', row, undefined]],
    ['a change of the profile', 'profile', () => ['put', '/profile', { display_name: 'Root' }]],
    ['an avatar', 'profile', () => ['put', '/profile/avatar?name=a.png', PNG]],
    ['a change of settings', 'settings', () => ['put', '/settings', { daily_quota: 1e9 }]],
    ["a change of a webhook's secret", 'webhook', (row) => ['post', `${row}/rotate-secret`, undefined]],
    ["a webhook's deletion", 'webhook', (row) => ['delete', row, undefined]],
  ])('%s is refused with a stale tag, and made with the current one', async (_, kind, request) => {
    const [create, changes] = ROWS[kind];
    const row = await create();
    const stale = await tagOf(row);
    const current = (await root.put(row, changes())).headers.get('ETag');
    expect(await root.send(...request(row), { 'If-Match': stale })).toMatchObject({ status: 412, code: 1034 });
    expect(await tagOf(row)).toBe(current);
    expect((await root.send(...request(row), { 'If-Match': current })).code).toBe(0);
  });

  test.each(['W/"$1"', '"$1-gzip"', 'W/"$1-br"', '"$1--gzip"', '"$1-zstd"', '"other", "$1-gzip"'])(
    'a tag that a proxy has rewritten as %s is still the same',
    async (form) => {
      const row = await memo();
      const headers = { 'If-Match': (await tagOf(row)).replace(/"(.*)"/, form) };
      expect((await root.put(row, { body: 'Second' }, headers)).code).toBe(0);
      expect((await root.put(row, { body: 'Third' }, headers)).code).toBe(1034);
    },
  );

  test('of uploads that race with one tag, one is kept', async () => {
    const row = await memo();
    const headers = { 'If-Match': await tagOf(row) };
    const answers = await Promise.all(
      [1, 2, 3, 4].map((n) => root.put(`${row}/files/scan?name=${n}.pdf`, PDF, headers)),
    );
    expect(answers.map(({ code }) => code).sort()).toEqual([0, 1034, 1034, 1034]);
  });

  test("a file is replaced by its download's tag, once", async () => {
    const file = `${await memo()}/files/scan`;
    await root.ok.put(`${file}?name=a.pdf`, PDF);
    const headers = { 'If-Match': await tagOf(file) };
    expect((await root.put(`${file}?name=b.pdf`, PDF, headers)).code).toBe(0);
    expect((await root.put(`${file}?name=c.pdf`, PDF, headers)).code).toBe(1034);
  });

  test('a row is restored by the tag that its deletion gave', async () => {
    const row = await memo();
    const before = { 'If-Match': await tagOf(row) };
    const deletion = await root.delete(row, undefined, before);
    expect((await root.post(`${row}/restore`, undefined, before)).code).toBe(1034);
    expect((await root.post(`${row}/restore`, undefined, { 'If-Match': deletion.headers.get('ETag') })).code).toBe(0);
  });

  test('a retry under its idempotency key is answered, though its own change has made its tag stale', async () => {
    const row = await memo();
    const headers = { 'If-Match': await tagOf(row), 'Idempotency-Key': row };
    const transfer = () => root.ok.post(`${row}/transfer`, { new_owner_id: agent.id }, headers);
    expect(await transfer()).toEqual(await transfer());
  });

  test.each([
    ["an account's roles", async () => [`/accounts/${(await createChild()).id}`, 'roles', { role_ids: [role.id] }]],
    ["a role's permissions", async () => [`/roles/${(await createRole([])).id}`, 'permissions', { perm_ids: [1] }]],
  ])('a change of %s makes its tag stale', async (_, prepare) => {
    const [row, links, body] = await prepare();
    const headers = { 'If-Match': await tagOf(row) };
    await root.ok.post(`${row}/${links}`, body, headers);
    expect((await root.delete(`${row}/${links}/${Object.values(body)[0]}`, undefined, headers)).status).toBe(412);
  });

  test('a row out of scope is not found, whatever the tag', async () => {
    const { id } = await (await createChild()).ok.post('/memos', { body: 'Of another branch' });
    expect((await agent.post(`/memos/${id}/stamp`, undefined, { 'If-Match': `"${'x'.repeat(22)}"` })).code).toBe(1006);
  });

  test("a project's route is left its own kind of tag", async () => {
    expect((await root.post(`${await memo()}/stamp`, undefined, { 'If-Match': '"v3"' })).code).toBe(0);
  });

  test('what has no tag is not changed under a condition', async () => {
    const key = await createKey(agent, ['memo:read']);
    expect((await agent.delete(`/api-keys/${key.id}`, undefined, { 'If-Match': '"any"' })).message).toContain(
      'has no ETag',
    );
    await key.ok.get('/memos');
  });

  test('the API reference has the header for each change below a row', async () => {
    const { paths } = JSON.parse((await anonymous.get('//openapi.json')).text);
    const lacking = Object.entries(paths)
      .filter(([path]) => /^\/api\/v1\/(accounts|roles|permissions|shops|users|orders|memos|webhooks)\/\{/.test(path))
      .flatMap(([path, methods]) =>
        Object.entries(methods).map(([method, { parameters }]) => ({ path, method, parameters })),
      )
      .filter(({ method, parameters }) => (method === 'get') === parameters.some(({ name }) => name === 'If-Match'));
    expect(lacking).toEqual([]);
  });
}
