import { expect, test, vi } from 'vitest';

export function jobTests({ root, sql, createChild, createStaff, runCron, permissionIds }) {
  const ended = (id) =>
    vi.waitUntil(async () => {
      const job = await root.ok.get(`/jobs/${id}`);
      return job.finished_at && job;
    }, 20_000);
  const memosOf = async (body) => [...(await sql`select owner_id::int, creator::int from memo where body = ${body}`)];

  test('a job writes once, in the name of whoever enqueued it, and a rollback leaves none', async () => {
    const company = await createChild();
    const staff = await createStaff(company);
    await staff.post('/start', { body: 'once', undo: true });
    const id = await staff.ok.post('/start', { body: 'once', failures: 1 });
    expect(await ended(id)).toMatchObject({ name: 'note', status: 'succeeded', attempt: 2 });
    expect(await memosOf('once')).toEqual([{ owner_id: company.id, creator: staff.id }]);
    expect((await company.ok.get('/audit-logs?table_name=memo')).items).toMatchObject([
      { actor_id: staff.id, reason: 'job note' },
    ]);
    expect(await company.ids('/jobs')).toEqual([id]);
    expect((await (await createChild()).get(`/jobs/${id}`)).code).toBe(1006);
  });

  test('it keeps its faults private', async () => {
    const agent = await createChild();
    expect((await ended(await agent.ok.post('/start', { body: 'private', failures: 9 }))).error).toBe('Internal error');
  });

  test('one that failed outside its scope is retried by hand only by its owner or root', async () => {
    const boss = await createChild();
    const [agent, other] = [await createChild(boss), await createChild(boss)];
    const memo = await other.ok.post('/memos', {});
    const id = await agent.ok.post('/start', { body: 'scoped', needs: memo.id });
    expect(await ended(id)).toMatchObject({ status: 'failed', attempt: 1, error: 'No such route or record' });
    expect((await boss.post(`/jobs/${id}/retry`)).code).toBe(1017);
    await boss.ok.post(`/memos/${memo.id}/transfer`, { new_owner_id: agent.id });
    const answers = await Promise.all([agent, root].map((caller) => caller.post(`/jobs/${id}/retry`)));
    expect(answers.map(({ code }) => code).sort()).toEqual([0, 1006]);
    await ended(answers.find(({ data }) => data).data.id);
    expect(await memosOf('scoped')).toEqual([{ owner_id: agent.id, creator: agent.id }]);
  });

  test('its permission is asked for when it is enqueued, and again when it runs', async () => {
    const agent = await createChild(root, { can: ['memo:create'] });
    const id = await agent.ok.post('/start', { body: 'late', delaySeconds: 86_400 });
    await root.ok.delete(`/roles/${agent.role.id}/permissions/${await permissionIds(['memo:create'])}`);
    expect((await agent.post('/start', {})).code).toBe(1005);
    await sql`update tb_job set run_at = now() - interval '1 second', lease_until = now() - interval '1 second' where id = ${id}`;
    await runCron();
    expect((await ended(id)).error).toBe('Permission missing: memo:create');
  });

  test('a schedule starts one run, as the system, however many triggers meet', async () => {
    await runCron();
    await sql`update tb_job_schedule set next_at = now() - interval '3 days'`;
    await Promise.all([runCron(), runCron()]);
    const runs = await sql`select id::int from tb_job where name = 'app:note' and owner_id is null`;
    expect(runs).toHaveLength(1);
    await ended(runs[0].id);
    expect(await memosOf('nightly')).toEqual([{ owner_id: null, creator: null }]);
  });
}
