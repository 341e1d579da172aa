import { expect, test } from 'vitest';
import { exportFile, importFile } from '../support/tasks.ts';
import { POINTS, until } from './stage.ts';

export function jobTests({ root, sql, slow, hold, gate, receive, addBelow, ended, createChild }) {
  const start = (owner, job, { path }, more) => owner.ok.post('/start', { job, path, ...more });
  const statusOf = async (id) => (await ended('tb_job', id)).status;

  test('a run waits for another with its key, and for no other', async () => {
    const { opened, open } = gate();
    const [first, second, unrelated] = [receive(() => opened), receive(), receive()];
    await start(root, 'keyed', first, { key: 'sim 1' });
    await until(() => first.bodies.length);
    const waiting = await start(slow.as(root), 'keyed', second, { key: 'sim 1' });
    expect(await statusOf(await start(slow.as(root), 'keyed', unrelated, { key: 'sim 2' }))).toBe('succeeded');
    expect(second.bodies).toHaveLength(0);
    open();
    expect(await statusOf(waiting)).toBe('succeeded');
  });

  test('many slow jobs leave room for another kind, another owner and a task', async () => {
    const [greedy, modest, { opened, open }] = [await createChild(), await createChild(), gate()];
    const endless = receive(() => opened);
    const ids = [];
    for (let n = 0; n < 14; n++) ids.push(await start(greedy, 'call', endless));
    await until(() => endless.bodies.length >= 7);
    expect(await statusOf(await start(greedy, 'other', receive()))).toBe('succeeded');
    expect(await statusOf(await start(modest, 'call', receive()))).toBe('succeeded');
    expect((await exportFile(modest, 'orders')).status).toBe(200);
    expect(endless.bodies).toHaveLength(7);
    expect(await greedy.ok.get(`/jobs/${ids[0]}`)).toMatchObject({ status: 'running', done: 1, total: 2 });
    open();
    expect(new Set(await Promise.all(ids.map(statusOf)))).toEqual(new Set(['succeeded']));
  });

  async function createDue(rows) {
    const agent = await createChild();
    const sub = await addBelow(agent);
    await importFile(agent, 'orders', `amount,remark,owner\n0,other,\n${`0,due,${sub.username}\n`.repeat(rows)}`);
    const amounts = async () =>
      Object.fromEntries(
        await sql`select remark || ' ' || amount, count(*)::int from tb_order where owner_id in (${agent.id}, ${sub.id}) group by 1`.values(),
      );
    return { agent, sub, amounts };
  }

  test('batches show their progress, and do each row once across a fault and a lost consumer', async () => {
    const [{ agent, amounts }, { opened, open }] = [await createDue(45), gate()];
    const stranger = await createDue(1);
    const carrier = receive((call) => (call === 2 ? 500 : call === 4 ? opened : 200));
    const id = await start(slow.as(agent), 'renew', carrier);
    await until(() => carrier.bodies.length === 4);
    expect(await agent.ok.get(`/jobs/${id}`)).toMatchObject({ done: 20, total: 45 });
    const held = hold({ before: /\bcommit\b|update "tb_job"/ });
    open();
    (await held.reached()).cut();
    await ended('tb_job', id);
    expect(await agent.ok.get(`/jobs/${id}`)).toMatchObject({ status: 'succeeded', done: 45, total: 45 });
    expect(await amounts()).toEqual({ 'due 1': 45, 'other 0': 1 });
    expect(await stranger.amounts()).toEqual({ 'due 0': 1, 'other 0': 1 });
  });

  test('batches that have failed for good go on, when retried, after the last that was kept', async () => {
    const { agent, amounts } = await createDue(15);
    const id = await start(
      agent,
      'renew',
      receive((call) => (call >= 2 && call <= 4 ? 500 : 200)),
    );
    expect(await ended('tb_job', id)).toMatchObject({ status: 'failed', done: 10 });
    expect(await statusOf((await agent.ok.post(`/jobs/${id}/retry`)).id)).toBe('succeeded');
    expect(await amounts()).toEqual({ 'due 1': 15, 'other 0': 1 });
  });

  test('batches leave alone the rows that are moved away meanwhile', async () => {
    const { agent, sub, amounts } = await createDue(15);
    const held = hold(POINTS['after its first write']);
    const id = await start(slow.as(agent), 'renew', receive());
    await held.reached();
    await root.ok.post(`/accounts/${sub.id}/move`, { parent_id: root.id });
    held.release();
    expect(await ended('tb_job', id)).toMatchObject({ status: 'succeeded', done: 0 });
    expect(await amounts()).toEqual({ 'due 0': 15, 'other 0': 1 });
  });
}
