import { describe, expect, test } from 'vitest';
import { codesOf, PASSWORD, uniqueAccount } from '../support/client.ts';
import { createWorld } from '../support/world.ts';

const { root, anonymous, createChild, createAtDepth, createKey, createConsumer, sql } = await createWorld();

const move = (caller, account, parent, extra) =>
  caller.post(`/accounts/${account.id}/move`, { parent_id: parent.id, ...extra });

async function fork(fields) {
  const top = await createChild(root, fields);
  const [left, right] = [await createChild(top), await createChild(root)];
  await move(root, right, top);
  const branch = await createChild(left);
  return { top, left, right, branch, leaf: await createChild(branch) };
}

async function expectSoundPaths() {
  const wrong =
    await sql`select child.id from tb_account child left join tb_account parent on parent.id = child.parent_id
    where child.path <> coalesce(parent.path, '/') || child.id || '/'`;
  expect(wrong).toHaveLength(0);
}

describe('move', () => {
  test('old ancestors lose sight of the branch, and new ones gain it, on their next request', async () => {
    const { top, left, right, branch, leaf } = await fork();
    const { id } = await leaf.ok.post('/orders', { amount: 1 });
    const views = async () => [await left.ids('/orders'), await right.ids('/orders'), await branch.ids('/orders')];
    expect((await move(top, branch, right, { dry_run: true })).data).toEqual({
      old_parent_id: left.id,
      parent_id: right.id,
      accounts: 2,
      dry_run: true,
    });
    expect(await views()).toEqual([[id], [], [id]]);
    expect((await move(top, branch, right)).code).toBe(0);
    expect(await views()).toEqual([[], [id], [id]]);
    await expectSoundPaths();
  });

  test('cycles, lower parents, roots and strangers are refused', async () => {
    const { top, left, right, branch, leaf } = await fork();
    const enterprise = await createChild(top, { user_type: 4 });
    for (const [account, parent] of [
      [left, leaf],
      [left, left],
      [top, right],
      [branch, enterprise],
    ])
      expect((await move(top, account, parent)).code).toBe(1015);
    expect((await move(root, root, top)).code).toBe(1015);
    expect((await move(left, branch, right)).code).toBe(1010);
    expect((await move(right, branch, right)).code).toBe(1010);
  });

  test('the deepest account of the branch must stay within 64 levels', async () => {
    const { branch, leaf } = await fork();
    const deep = await createAtDepth(63);
    expect((await move(root, branch, deep)).message).toContain('64');
    expect((await move(root, leaf, deep)).code).toBe(0);
  });

  test('nobody moves or resumes a branch in which someone holds more than they do', async () => {
    const { top, right, branch, leaf } = await fork({ can: ['account:create', 'account:move', 'account:suspend'] });
    await root.ok.delete(`/accounts/${branch.id}/roles/${branch.role.id}`);
    await top.ok.post(`/accounts/${branch.id}/suspend`);
    expect([(await move(top, branch, right)).code, (await top.post(`/accounts/${branch.id}/resume`)).code]).toEqual([
      1017, 1017,
    ]);
    await root.ok.delete(`/accounts/${leaf.id}/roles/${leaf.role.id}`);
    expect([(await move(top, branch, right)).code, (await top.post(`/accounts/${branch.id}/resume`)).code]).toEqual([
      0, 0,
    ]);
  });

  test("a move cannot give another shop's rows to an account that the mover has planted there", async () => {
    const top = await createChild(root, { shop_id: 10 });
    const [branch, planted] = [await createChild(top), await createChild(top, { shop_id: 20 })];
    const parent = await createChild(planted, { shop_id: 10 });
    expect((await move(top, branch, parent, { dry_run: true })).code).toBe(0);
    await createChild(branch, { shop_id: 20 });
    expect([(await move(top, branch, parent)).code, (await move(root, branch, parent)).code]).toEqual([1017, 0]);
  });

  test("after a move, the new ancestors can take away an old ancestor's role", async () => {
    const { top, left, right, branch } = await fork();
    const role = await left.ok.post('/roles', { role_name: 'Of the old parent', role_type: 2 });
    await left.ok.post(`/accounts/${branch.id}/roles`, { role_ids: [role.id] });
    await move(top, branch, right);
    const path = `/accounts/${branch.id}/roles/${role.id}`;
    expect((await right.get(`/roles/${role.id}`)).code).toBe(1020);
    expect((await right.delete(path)).code).toBe(0);
    expect((await right.delete(path)).code).toBe(1020);
  });

  test('dry_run in the query is refused rather than ignored', async () => {
    const { top, right, branch } = await fork();
    expect((await top.post(`/accounts/${branch.id}/move?dry_run=true`, { parent_id: right.id })).errors[0].field).toBe(
      'dry_run',
    );
    expect((await top.delete(`/accounts/${branch.id}?dry_run=true`)).code).toBe(1000);
  });

  test('opposite moves and creations that race leave a sound tree', async () => {
    for (let round = 0; round < 4; round++) {
      const { top, left, right, leaf } = await fork();
      const creations = [leaf, right, leaf].map((parent) =>
        parent.ok.post('/accounts', uniqueAccount({ user_type: 3, parent_id: parent.id })),
      );
      const moves = await Promise.all([move(top, left, right), move(top, right, leaf)]);
      const created = await Promise.all(creations);
      expect(moves.map(({ code }) => code).sort()).toEqual([0, 1015]);
      expect(await (moves[0].code === 0 ? right : left).ids('/accounts')).toEqual(
        expect.arrayContaining(created.map(({ id }) => id)),
      );
      await expectSoundPaths();
    }
  });
});

describe('suspend', () => {
  test('every token, key, consumer and invitation below stops, and resume restores all but the disabled', async () => {
    const { top, left, right, branch, leaf } = await fork();
    const [key, consumer, off] = [
      await createKey(leaf, []),
      await createConsumer(leaf, top),
      await createChild(branch),
    ];
    const { invite_code } = await leaf.ok.post('/invitations', { user_type: 4 });
    await top.ok.put(`/accounts/${off.id}`, { status: 0 });
    const login = ({ username }) => anonymous.post('/auth/login', { username, password: PASSWORD });
    const codes = () =>
      codesOf({
        top: left.get('/profile'),
        leaf: leaf.get('/profile'),
        key: key.get('/profile'),
        consumer: consumer.get('//api/c/v1/profile'),
        refresh: anonymous.post('/auth/refresh', { refresh_token: leaf.session.refresh_token }),
        invitation: anonymous.post('/auth/register', uniqueAccount({ invite_code })),
        signIn: login(leaf),
        disabled: login(off),
        sibling: login(right),
      });

    expect(await top.ok.post(`/accounts/${left.id}/suspend`, { reason: 'Unpaid' })).toMatchObject({
      suspend_reason: 'Unpaid',
      status: 1,
    });
    expect(await codes()).toEqual({
      top: 1002,
      leaf: 1002,
      key: 1002,
      consumer: 1002,
      refresh: 1002,
      invitation: 1030,
      signIn: 1011,
      disabled: 1011,
      sibling: 0,
    });
    expect((await left.post(`/accounts/${left.id}/resume`)).code).toBe(1002);
    await top.ok.post(`/accounts/${left.id}/resume`);
    expect(await codes()).toEqual({
      top: 0,
      leaf: 0,
      key: 0,
      consumer: 0,
      refresh: 0,
      invitation: 0,
      signIn: 0,
      disabled: 1011,
      sibling: 0,
    });
  });

  test('an inner suspension outlasts the lifting of an outer one', async () => {
    const { top, left, branch } = await fork();
    for (const path of [`${branch.id}/suspend`, `${left.id}/suspend`, `${left.id}/resume`])
      await top.ok.post(`/accounts/${path}`);
    expect([(await left.get('/profile')).code, (await branch.get('/profile')).code]).toEqual([0, 1002]);
  });

  test('it is not for oneself or a root, and a move is no way around it', async () => {
    const { top, left, leaf } = await fork({ can: ['account:create', 'account:move'] });
    await root.ok.delete(`/accounts/${leaf.id}/roles/${leaf.role.id}`);
    for (const caller of [left, root]) expect((await caller.post(`/accounts/${caller.id}/suspend`)).code).toBe(1018);
    await root.ok.post(`/accounts/${left.id}/suspend`);
    expect((await move(top, leaf, top)).message).toBe('Permission missing: account:suspend');
  });
});

test('children come with the size of what the caller can see, and hidden accounts are bridged', async () => {
  const { top, left, right, branch } = await fork();
  await createChild(branch, { shop_id: 9 });
  const children = async (caller) =>
    (await caller.ok.get(`/accounts/${top.id}/children?order=asc`)).items.map((child) => [child.id, child.branch_size]);
  expect(await children(top)).toEqual([
    [left.id, 3],
    [right.id, 1],
  ]);
  expect(await children(root)).toEqual([
    [left.id, 4],
    [right.id, 1],
  ]);
  await top.ok.delete(`/accounts/${left.id}`);
  expect(await children(top)).toEqual([
    [right.id, 1],
    [branch.id, 2],
  ]);
  expect((await right.get(`/accounts/${top.id}/children`)).code).toBe(1010);
});

test('a refusal tells nothing of what a branch holds in another shop', async () => {
  const can = ['account:move', 'account:suspend', 'account:create', 'shop:assign'];
  const mover = await createChild(root, { shop_id: 10, can });
  const [strong, deep, target] = [
    await createChild(mover, { can }),
    await createChild(mover, { can }),
    await createChild(mover, { can }),
  ];
  await createChild(strong, { shop_id: 20, can: ['order:export'] });
  const ids = Array.from({ length: 61 }, (_, n) => 700_000 + n);
  const chain = ids.map((id, n) =>
    uniqueAccount({
      id,
      user_type: 3,
      shop_id: 20,
      parent_id: ids[n - 1] ?? deep.id,
      path: `/${[root.id, mover.id, deep.id, ...ids.slice(0, n + 1)].join('/')}/`,
    }),
  );
  await sql`insert into tb_account ${sql(chain)}`;

  const answers = [
    await mover.post(`/accounts/${strong.id}/move`, { parent_id: target.id }),
    await mover.post(`/accounts/${deep.id}/move`, { parent_id: target.id }),
  ];
  await mover.ok.post(`/accounts/${strong.id}/suspend`);
  answers.push(await mover.post(`/accounts/${strong.id}/resume`));
  expect(answers.map(({ code, message }) => [code, message])).toEqual(
    Array(3).fill([1017, 'More than the caller holds: ask root to do this']),
  );
});
