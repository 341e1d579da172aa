import { expect, test } from 'vitest';
import { PASSWORD, uniqueAccount } from '../support/client.ts';
import { upload } from '../support/tasks.ts';
import { POINTS, unhindered, until } from './stage.ts';

/** Ways in which release 0.2 broke a promise beside other work. They use nothing that it lacks, so they run against it too. */
export function knownFaultTests(stage) {
  const { root, sql, slow, hold, gate, receive, listen, addBelow, ended, createChild, signIn, runCron } = stage;
  const move = (account, parent) => root.ok.post(`/accounts/${account.id}/move`, { parent_id: parent.id });
  const idsIn = (events) => events.map(({ data }) => data.id);

  test.each([
    ['root signs in', () => signIn('root')],
    ['the reseller is suspended', ({ id }) => root.ok.post(`/accounts/${id}/suspend`)],
    ['one of its children is suspended', (_, child) => root.ok.post(`/accounts/${child.id}/suspend`)],
  ])('while a dry run disables children, %s', async (_, urgent) => {
    const reseller = await createChild();
    const [first, second] = [await addBelow(reseller), await addBelow(reseller)];
    const held = hold(POINTS['after its first write']);
    const sheet = upload(`id,status\n${first.id},0\n${second.id},0`, { mode: 'update', dry_run: true });
    const task = await slow.as(reseller).ok.post('/accounts/import', sheet);
    await held.reached();
    expect(await unhindered(urgent(reseller, first))).toHaveProperty('id');
    held.release();
    await ended('tb_task', task.id);
  });

  test('while rows are handed over, those above sign in and are suspended, and the handover is kept', async () => {
    const boss = await createChild();
    const [leaver, heir] = [await addBelow(boss), await addBelow(boss)];
    await boss.ok.post('/orders', { amount: 1, owner_id: leaver.id });
    const held = hold(POINTS['after its first write']);
    const handing = slow.as(root).post(`/accounts/${leaver.id}/handover`, { new_owner_id: heir.id });
    await held.reached();
    await unhindered(Promise.all([signIn('root'), signIn(boss.username)]));
    await unhindered(root.ok.post(`/accounts/${boss.id}/suspend`));
    held.release();
    expect((await handing).data?.rows).toMatchObject({ orders: 1 });
  });

  test('an import hands out no permission that its maker has lost meanwhile', async () => {
    const kept = ['account:import', 'account:assign'];
    const maker = await createChild(root, { can: [...kept, 'order:delete'] });
    const role = await stage.createRole(['order:delete']);
    await root.ok.put(`/roles/${role.id}`, { role_name: 'Deleter' });
    const [{ password: hash }] = await sql`select password from tb_account where id = ${maker.id}`;
    const { username, phone } = uniqueAccount();
    const held = hold(POINTS['after its first write']);
    const sheet = `username,phone,user_type,password_hash,roles\n${username},${phone},3,${hash},Deleter`;
    const task = await slow.as(maker).ok.post('/accounts/import', upload(sheet));
    await held.reached();
    await unhindered(
      root.ok.delete(`/roles/${maker.role.id}/permissions/${await stage.permissionIds(['order:delete'])}`),
    );
    held.release();
    expect((await ended('tb_task', task.id)).result.errors).toMatchObject([
      { message: { en: expect.stringContaining('order:delete') } },
    ]);
    expect((await stage.anonymous.post('/auth/login', { username, password: PASSWORD })).code).toBe(1012);
  });

  /** Imports an order for `owner` as `maker`, with `meanwhile` between its write and its commit. */
  async function importBeside(maker, owner, meanwhile) {
    const held = hold(POINTS['after its first write']);
    const task = await slow.as(maker).ok.post('/orders/import', upload(`amount,owner\n7,${owner.username}`));
    await held.reached();
    const outcome = await unhindered(meanwhile());
    held.release();
    await ended('tb_task', task.id);
    return { outcome, ids: (await sql`select id::int from tb_order where owner_id = ${owner.id}`).map(({ id }) => id) };
  }

  test("an import makes no order for a sub-agent that has left its maker's branch", async () => {
    const [a, b] = [await createChild(), await createChild()];
    const sub = await addBelow(a);
    expect((await importBeside(a, sub, () => move(sub, b))).ids).toEqual([]);
  });

  test("root's import is heard by the branch that a sub-agent has joined, and not by the one that it left", async () => {
    const [a, b] = [await createChild(), await createChild()];
    const [sub, ofA, ofB] = [await addBelow(a), await listen(a, ['order.created']), await listen(b, ['order.created'])];
    const { ids } = await importBeside(root, sub, () => move(sub, b));
    expect({ rows: ids.length, a: idsIn(await ofA.heard()), b: idsIn(await ofB.heard()) }).toEqual({
      rows: 1,
      a: [],
      b: ids,
    });
  });

  test('a webhook that is made during an import hears of its rows', async () => {
    const agent = await createChild();
    const { outcome: hook, ids } = await importBeside(agent, agent, () => listen(agent, ['order.created']));
    expect([ids.length, idsIn(await hook.heard())]).toEqual([1, ids]);
  });

  test('eight clients that each transfer their own order to and fro all succeed', async () => {
    const [first, second] = [await createChild(), await createChild()];
    // A branch's top is younger than those below it, as after a move.
    const ends = [await addBelow(root), await addBelow(root), await addBelow(root), await addBelow(root)];
    for (const [n, end] of ends.entries()) await move(end, [first, second][n % 2]);
    const tops = [await addBelow(root), await addBelow(root)];
    await move(first, tops[0]);
    await move(second, tops[1]);
    const owners = [...ends, first, second, ...tops];
    const before = await sql`select deadlocks::int from pg_stat_database where datname = current_database()`;
    const codes = await Promise.all(
      owners.map(async (owner, client) => {
        const { id } = await root.ok.post('/orders', { amount: 1, owner_id: owner.id });
        const answers = [];
        for (let turn = 1; turn <= 8; turn++)
          answers.push(
            (await root.post(`/orders/${id}/transfer`, { new_owner_id: owners[(client + turn) % 8].id })).code,
          );
        return answers;
      }),
    );
    expect(new Set(codes.flat())).toEqual(new Set([0]));
    expect(await sql`select deadlocks::int from pg_stat_database where datname = current_database()`).toEqual(before);
  });

  test('an update that repeats a reference does not fail beside a change of both rows', async () => {
    const customer = await root.ok.post('/users', { name: 'Referred to' });
    const order = await root.ok.post('/orders', { amount: 1, user_id: customer.id });
    let answer;
    await sql.begin(async (tx) => {
      await tx`select from tb_user where id = ${customer.id} for update`;
      void root.put(`/orders/${order.id}`, { amount: 2, user_id: customer.id }).then((given) => {
        answer = given;
      });
      await until(
        async () =>
          answer ??
          (await sql`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`)
            .length,
      );
      await tx`select from tb_order where id = ${order.id} for update`;
    });
    expect((await until(() => answer)).code).toBe(0);
  });

  test.each(['out', 'in'])("a list's exact total is that of its rows while a sub-agent is moved %s", async (way) => {
    const [agent, other] = [await createChild(), await createChild()];
    const sub = await addBelow(way === 'out' ? agent : other);
    for (const owner of [agent, sub, sub]) await root.ok.post('/orders', { amount: 1, owner_id: owner.id });
    await until(
      async () =>
        (await agent.get('/orders')) && (await sql`select from tb_tally where account_id = ${agent.id}`).length,
    );
    const held = hold({ before: /from "tb_order"/ });
    const listing = slow.as(agent).ok.get('/orders');
    await held.reached();
    await move(sub, way === 'out' ? other : agent);
    await runCron();
    held.release();
    const { items, total, total_is_exact } = await listing;
    expect({ total, total_is_exact }).toEqual({ total: items.length, total_is_exact: true });
  });

  test('a move is heard by those who see only a part below its top, on either side', async () => {
    const [b, c] = [await createChild(root, { shop_id: 10 }), await createChild(root, { shop_id: 10 })];
    const e = await createChild(b, { shop_id: 20 });
    const g = await createChild(e, { shop_id: 10 });
    await addBelow(g);
    const hooks = await Promise.all([b, c, g, root].map((owner) => listen(owner, ['account.transferred'])));
    await move(e, c);
    expect((await Promise.all(hooks.map(({ heard }) => heard()))).map(idsIn)).toEqual([[g.id], [g.id], [], [e.id]]);
  });

  test("a slow job does not delay a webhook's retry", async () => {
    const [agent, { opened }] = [await createChild(), gate()];
    const endless = receive(() => opened);
    await agent.ok.post('/start', { job: 'call', path: endless.path });
    await until(() => endless.bodies.length);
    const hook = await listen(agent, ['order.created'], (attempt) => (attempt === 1 ? 500 : 200));
    await agent.ok.post('/orders', { amount: 1 });
    expect(await hook.heard()).toHaveLength(2);
  });

  test('a receiver that hangs does not delay another webhook', async () => {
    const [careless, other, { opened }] = [await createChild(), await createChild(), gate()];
    const [hanging, prompt] = [
      await listen(careless, ['order.created'], () => opened),
      await listen(other, ['order.created']),
    ];
    await careless.ok.post('/orders/import', upload('amount\n1'));
    await until(() => hanging.bodies.length);
    await other.ok.post('/orders/import', upload('amount\n1'));
    await prompt.heard();
    expect(
      await sql`select from tb_webhook_delivery where webhook_id = ${hanging.id} and attempts is not null`,
    ).toHaveLength(0);
  });

  test('a scheduled run that is tried again does not overlap the next', async () => {
    const { opened, open } = gate();
    const billing = receive((call) => (call === 1 ? 500 : opened), 'bill');
    const tick = async (instance) => {
      await sql`update tb_job_schedule set next_at = now() - interval '1 minute'`;
      await (await instance.miniflare.getWorker()).scheduled();
    };
    await tick(stage);
    await until(() => billing.bodies.length === 2);
    // Another consumer, which is free.
    await tick(slow);
    await tick(slow);
    const runs = () =>
      sql`select id::int, status, updated_at > created_at + interval '1 ms' as was_offered from tb_job where name = 'app:bill' order by id`;
    await until(async () => (await runs())[1]?.was_offered);
    expect((await runs()).map(({ status }) => status)).toEqual(['running', 'queued']);
    open();
    await ended('tb_job', (await runs())[1].id);
    expect(billing.bodies).toHaveLength(3);
  });
}
