import { decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import * as tables from '../records/parts/tables.ts';
import { createProjectWorld } from '../support/project.ts';
import { exportFile } from '../support/tasks.ts';

const world = await createProjectWorld('test/identity/viewing/worker.ts', tables, { TALLY_FROM_ROWS: '0' });
const { root, anonymous, createChild, createStaff, createKey, sql } = world;
await root.ok.put('/settings', { agent_per_minute: 1e6 });
await sql`create procedure commit_and_write() language plpgsql as $$ begin commit; insert into trace (what) values ('written'); end $$`;

async function viewAs(viewer, { id }) {
  return anonymous.bearing((await viewer.ok.post(`/accounts/${id}/view-as`)).access_token);
}

async function pair(viewerFields, viewedFields) {
  const viewer = await createChild(root, { shop_id: 1, ...viewerFields });
  const viewed = await createChild(viewer, viewedFields);
  return { viewer, viewed, view: await viewAs(viewer, viewed) };
}

const { viewer, viewed, view } = await pair();

describe('a view', () => {
  test("has the viewed account's rows, and not the viewer's", async () => {
    const [theirs] = [await viewed.ok.post('/orders', { amount: 1 }), await viewer.ok.post('/orders', { amount: 2 })];
    expect(await view.ok.get('/orders')).toMatchObject({ total: 1, items: [{ id: theirs.id }] });
    expect(await view.ok.get('/profile')).toMatchObject({ id: viewed.id, viewed_by: viewer.id });
  });

  test("is in the viewed account's audit log", async () => {
    const { items } = await viewed.ok.get('/audit-logs?action=view_as');
    expect(items).toMatchObject([{ actor_id: viewer.id, record_id: viewed.id }]);
  });

  test('lasts an hour, and is no access token for another service', async () => {
    const { access_token, expires_at } = await root.ok.post(`/accounts/${viewer.id}/view-as`);
    const { exp, iat, aud } = decodeJwt(access_token);
    expect(exp - iat).toBe(3600);
    expect(aud).toBe('canopy:view');
    expect(Math.abs(Date.parse(expires_at) / 1000 - exp)).toBeLessThanOrEqual(1);
    expect((await anonymous.post('/auth/refresh', { refresh_token: access_token })).status).not.toBe(200);
  });

  test('reads by every route as the account does, but for what is personal', async () => {
    const { paths } = JSON.parse((await root.get('//openapi.json')).text);
    const reads = Object.keys(paths).filter(
      (path) => paths[path].get && /^\/api\/v1\/(?!writes)[^{]*(\{id\}[^{]*)?$/.test(path),
    );
    const differing = [];
    for (const path of reads) {
      const [own, seen] = await Promise.all(
        [viewed, view].map((client) => client.get(`/${path.replace('{id}', viewed.id)}`)),
      );
      if (own.status !== seen.status) differing.push(`${path} ${seen.code}`);
    }
    expect(reads.length).toBeGreaterThan(50);
    expect(differing).toEqual(
      ['sign-ins', 'passkeys', 'identities'].flatMap((name) => [
        `/api/v1/auth/${name} 1043`,
        `/api/v1/accounts/{id}/${name} 1043`,
      ]),
    );
  });

  test.each([
    ['/api-keys', () => createKey(viewed, ['order:read'])],
    ['/tasks', () => exportFile(viewed, 'orders')],
    ['/webhooks', () => viewed.ok.post('/webhooks', { url: 'https://example.com/', events: ['good.deleted'] })],
  ])('has nothing of %s', async (path, create) => {
    await create();
    expect([(await viewed.ids(path)).length, await view.ids(path)]).toEqual([1, []]);
  });

  test.each(['', '/result'])("does not reach the account's export by /tasks/{id}%s", async (rest) => {
    await exportFile(viewed, 'orders');
    const path = `/tasks/${(await viewed.ids('/tasks')).at(-1)}${rest}`;
    expect([(await viewed.get(path)).status, (await view.get(path)).status]).toEqual([200, 404]);
  });

  test.each([
    ['its profile', (client) => client.ok.get('/profile')],
    ['an explanation', (client) => client.ok.post('/authz/check', { permission: 'order:read' })],
  ])('does not name in %s a role of the account that the viewer cannot see', async (_, ask) => {
    const abroad = await createChild(viewer, { shop_id: 2 });
    const back = await createChild(abroad, { shop_id: 1 });
    const role = await world.createRole(['order:read'], abroad);
    await root.ok.post(`/accounts/${back.id}/roles`, { role_ids: [role.id] });
    const namedTo = async (client) => (await ask(client)).roles.map(({ id }) => id);
    expect(await namedTo(back)).toEqual([back.role.id, role.id]);
    expect(await namedTo(await viewAs(viewer, back))).toEqual([back.role.id]);
  });

  test('lacks what is hidden from the viewer', async () => {
    const { id } = await viewed.ok.post('/traces', { what: 'private' });
    expect([await viewed.ids('/traces'), await view.ids('/traces')]).toEqual([[id], []]);
  });

  test('lacks the rows and roles that are shared with the account, but not with the viewer', async () => {
    const abroad = await createChild(viewer, { shop_id: 2 });
    const back = await createChild(abroad, { shop_id: 1 });
    const [good, role] = [await abroad.ok.post('/goods', { name: 'Abroad' }), await world.createRole([], abroad)];
    const sees = async (client) => [
      (await client.ids('/goods')).includes(good.id),
      (await client.ids('/roles')).includes(role.id),
    ];
    expect(await sees(back)).toEqual([true, true]);
    expect(await sees(await viewAs(viewer, back))).toEqual([false, false]);
  });

  test('has a row that is shared with both', async () => {
    const { id } = await viewer.ok.post('/goods', { name: 'Shared' });
    expect(await view.ids('/goods')).toEqual([id]);
  });

  test('lacks a permission that only the account gains later', async () => {
    const later = await pair({ can: ['account:create', 'account:view_as', 'order:read'] }, { can: ['order:read'] });
    await root.ok.post(`/accounts/${later.viewed.id}/roles`, {
      role_ids: [(await world.createRole(['user:read'])).id],
    });
    expect((await later.viewed.get('/users')).code).toBe(0);
    expect((await later.view.get('/users')).code).toBe(1005);
    expect((await later.view.get('/orders')).code).toBe(0);
  });
});

describe('a view cannot write', () => {
  test.each([
    ['a row', () => view.post('/orders', { amount: 1 })],
    ['the profile', () => view.put('/profile', { display_name: 'x' })],
    ['an export', () => view.post('/orders/export')],
    ['another view', async () => view.post(`/accounts/${(await createChild(viewed)).id}/view-as`)],
    ["by a POST behind a project's guard", () => view.post('/writes/guarded')],
  ])('%s', async (_, act) => expect((await act()).code).toBe(1043));

  test.each(['db', 'transaction', 'unscoped', 'system', 'account', 'procedure', 'job', 'bulk', 'guarded'])(
    "in a project's own GET route, by %s",
    async (way) => {
      const count = async () =>
        (await sql`select from trace union all select from tb_job where name like '%later'`).length;
      const before = await count();
      expect([(await view.get(`/writes/${way}`)).code, await count()]).toEqual([1043, before]);
      expect([(await viewed.get(`/writes/${way}`)).code, await count()]).toEqual([0, before + 1]);
    },
  );
});

test.each([
  ['without the permission', async () => [await createChild(viewer, { can: ['account:read'] }), viewed], 1005],
  ['of an account out of scope', async () => [viewed, viewer], 1010],
  ['of oneself', async () => [viewer, viewer], 1018],
  ['with a key', async () => [await createKey(viewer, ['account:view_as']), viewed], 1027],
  ['of their company, by staff', async () => [await createStaff(viewer), viewer], 1017],
  [
    'of an account that holds more',
    async () => {
      const weak = await createChild(viewer, { can: ['account:create', 'account:view_as'] });
      return [weak, await createChild(weak)];
    },
    1017,
  ],
])('a view is refused %s', async (_, prepare, code) => {
  const [who, whom] = await prepare();
  expect((await who.post(`/accounts/${whom.id}/view-as`)).code).toBe(code);
});

test.each([
  ['the viewer signs out', ({ viewer }) => viewer.ok.post('/auth/logout')],
  ['the viewer is disabled', ({ viewer }) => root.ok.put(`/accounts/${viewer.id}`, { status: 0 })],
  ['the viewer loses the permission', ({ viewer }) => root.ok.delete(`/accounts/${viewer.id}/roles/${viewer.role.id}`)],
  ['the account is moved away', ({ viewed }) => root.ok.post(`/accounts/${viewed.id}/move`, { parent_id: root.id })],
  ['the account is suspended', ({ viewed }) => root.ok.post(`/accounts/${viewed.id}/suspend`)],
])('a view ends when %s', async (_, change) => {
  const own = await pair();
  await own.view.ok.get('/profile');
  await change(own);
  expect((await own.view.get('/profile')).code).toBe(1002);
});
