import { afterAll, expect, test } from 'vitest';
import { PASSWORD, uniqueAccount } from '../support/client.ts';
import { upload } from '../support/tasks.ts';
import { POINTS, unhindered } from './stage.ts';

/** Each kind of long work, held at a statement, against each way of taking power from its maker. */
export async function revocationTests(stage) {
  const { root, sql, slow, hold, listen, addBelow, ended, createChild, createRole, createKey, permissionIds } = stage;
  const codes = (await sql`select perm_code from tb_permission`).map(({ perm_code }) => perm_code);
  const elsewhere = await addBelow(root);
  const given = await root.ok.post('/roles', { role_name: 'Given', role_type: 2 });

  async function createCast(usesKey) {
    const boss = await createChild();
    const maker = await createChild(boss, { can: codes });
    const [sub, heir] = [await addBelow(maker), await addBelow(maker)];
    const order = await maker.ok.post('/orders', { amount: 1, owner_id: sub.id, remark: 'secret' });
    const key = usesKey && (await createKey(maker, codes));
    return { boss, maker, sub, heir, order, key, actor: slow.as(key || maker) };
  }

  const has = async (rows) => (await rows).length > 0;
  const task = async (starting) => (await ended('tb_task', (await starting).id)).status === 'succeeded';
  const request = async (answering) => {
    const { code } = await answering;
    // 2002 is for a transaction that was ended with its COMMIT under way.
    expect([0, 1002, 1005, 1042, 2002]).toContain(code);
    return code === 0;
  };
  const isHeirs = ({ order, heir }) => has(sql`select from tb_order where id = ${order.id} and owner_id = ${heir.id}`);

  /** `run` gives whether the work says that it has succeeded, and `isKept` whether it has. */
  const WORK = {
    'an import of orders': {
      needs: 'order:import',
      run: ({ actor, sub }) => task(actor.ok.post('/orders/import', upload(`amount,owner\n7,${sub.username}`))),
      isKept: ({ sub }) => has(sql`select from tb_order where owner_id = ${sub.id} and amount = 7`),
    },
    'an import of accounts with roles': {
      needs: 'account:assign',
      run({ actor, sub }) {
        const { username, phone } = uniqueAccount();
        const sheet = `username,phone,user_type,parent,password,roles\n${username},${phone},3,${sub.username},${PASSWORD},${given.role_name}`;
        return task(actor.ok.post('/accounts/import', upload(sheet)));
      },
      isKept: ({ sub }) => has(sql`select from tb_account where parent_id = ${sub.id}`),
    },
    'an import that disables': {
      needs: 'account:update',
      run: ({ actor, sub }) =>
        task(actor.ok.post('/accounts/import', upload(`id,status\n${sub.id},0`, { mode: 'update' }))),
      isKept: ({ sub }) => has(sql`select from tb_account where id = ${sub.id} and status = 0`),
    },
    'an export': {
      needs: 'order:export',
      async run({ actor }) {
        const { status, expires_at } = await ended('tb_task', (await actor.ok.post('/orders/export')).id);
        return status === 'succeeded' && expires_at > new Date();
      },
      isKept: ({ maker }) =>
        has(sql`select from tb_task where owner_id = ${maker.id} and result is not null and expires_at > now()`),
    },
    'a handover': {
      needs: 'order:transfer',
      isRequest: true,
      run: ({ actor, sub, heir }) => request(actor.post(`/accounts/${sub.id}/handover`, { new_owner_id: heir.id })),
      isKept: isHeirs,
    },
    'a bulk transfer': {
      needs: 'order:transfer',
      isRequest: true,
      run: ({ actor, sub, heir }) =>
        request(actor.post('/orders/transfer', { from_owner_id: sub.id, new_owner_id: heir.id })),
      isKept: isHeirs,
    },
    'a job': {
      needs: 'order:update',
      run: async ({ actor, order }) =>
        (await ended('tb_job', await actor.ok.post('/start', { job: 'stamp', id: order.id }))).status === 'succeeded',
      isKept: ({ order }) => has(sql`select from tb_order where id = ${order.id} and remark = 'stamped'`),
    },
  };

  const move = (account) => root.ok.post(`/accounts/${account.id}/move`, { parent_id: elsewhere.id });
  const TAKINGS = {
    'its maker is disabled': ({ maker }) => root.ok.put(`/accounts/${maker.id}`, { status: 0 }),
    'its maker is suspended': ({ maker }) => root.ok.post(`/accounts/${maker.id}/suspend`),
    'a branch above is suspended': ({ boss }) => root.ok.post(`/accounts/${boss.id}/suspend`),
    'its maker is deleted': ({ maker }) => root.ok.delete(`/accounts/${maker.id}`),
    'its role is taken': ({ maker }) => root.ok.delete(`/accounts/${maker.id}/roles/${maker.role.id}`),
    'its role is disabled': ({ maker }) => root.ok.put(`/roles/${maker.role.id}`, { status: 0 }),
    'its role is deleted': ({ maker }) => root.ok.delete(`/roles/${maker.role.id}`),
    'its permission is removed': async ({ maker }, needs) =>
      root.ok.delete(`/roles/${maker.role.id}/permissions/${await permissionIds([needs])}`),
    'its key is revoked': ({ key }) => root.ok.delete(`/api-keys/${key.id}`),
    'the rows are moved away': ({ sub }) => move(sub),
    'its sign-in is ended': ({ maker }) => root.ok.delete(`/accounts/${maker.id}/sign-ins`),
  };

  const [works, takings, points] = [WORK, TAKINGS, POINTS].map(Object.keys);
  const every = works.flatMap((work, w) =>
    takings.flatMap((taking, t) =>
      points.map((point, p) => ({ work, taking, point, isQuick: (w * 3 + p) % takings.length === t })),
    ),
  );
  // A task outlives the sign-in that started it.
  const cases = every
    .filter(({ work, taking }) => taking !== 'its sign-in is ended' || WORK[work].isRequest)
    .filter(({ isQuick }) => isQuick || process.env.CONCURRENT_ALL);

  const waits = [];
  afterAll(() => {
    if (process.env.CONCURRENT_ALL)
      console.log(`Taking power away took up to ${Math.max(...waits)} ms in ${waits.length} cases.`);
  });

  test.each(cases)('$work, held $point, keeps nothing when $taking', async ({ work, taking, point }) => {
    const [{ needs, run, isKept }, cast] = [WORK[work], await createCast(taking.includes('key'))];
    const held = hold(POINTS[point]);
    const running = run(cast);
    await held.reached();
    const startedAt = Date.now();
    await unhindered(TAKINGS[taking](cast, needs));
    waits.push(Date.now() - startedAt);
    held.release();
    expect({ succeeded: await running, isKept: await isKept(cast) }).toEqual({ succeeded: false, isKept: false });
  });

  test.each(works)('%s is kept when those around it sign in, and a stranger loses power', async (work) => {
    const [{ run, isKept }, cast] = [WORK[work], await createCast()];
    const held = hold(POINTS['after its first write']);
    const running = run(cast);
    await held.reached();
    for (const { username } of [root, cast.boss, cast.maker, cast.sub]) await unhindered(stage.signIn(username));
    await unhindered(root.ok.post(`/accounts/${(await addBelow(cast.boss)).id}/suspend`));
    held.release();
    expect({ succeeded: await running, isKept: await isKept(cast) }).toEqual({ succeeded: true, isKept: true });
  });

  test.each([
    ['its maker is moved', ({ maker }) => move(maker)],
    [
      'it loses a permission that it does not need',
      (cast) => TAKINGS['its permission is removed'](cast, 'user:delete'),
    ],
  ])('an import is done again, and once only, when %s', async (_, interfere) => {
    const cast = await createCast();
    const held = hold(POINTS['after its first write']);
    const running = WORK['an import of orders'].run(cast);
    await held.reached();
    await unhindered(interfere(cast));
    held.release();
    expect(await running).toBe(true);
    expect(await sql`select from tb_order where owner_id = ${cast.sub.id} and amount = 7`).toHaveLength(1);
  });

  test('a sign-in made while an import disables its account ends with that import', async () => {
    const cast = await createCast();
    const held = hold(POINTS['after its first write']);
    const running = WORK['an import that disables'].run(cast);
    await held.reached();
    const sub = await unhindered(stage.signIn(cast.sub.username));
    held.release();
    await running;
    await root.ok.put(`/accounts/${sub.id}`, { status: 1 });
    expect((await sub.get('/profile')).code).toBe(1002);
  });

  const forDelivery = takings.filter((taking) => !taking.includes('sign-in'));
  test.each(forDelivery.filter((_, n) => n % 4 === 1 || process.env.CONCURRENT_ALL))(
    'a delivery, held before it reads its row, shows none of it when %s',
    async (taking) => {
      const cast = await createCast(taking.includes('key'));
      const hook = await listen(cast.key || cast.maker, ['order.updated']);
      const held = hold({ after: /from "tb_webhook_delivery" inner join/, before: /tb_order/ });
      await slow.as(root).ok.put(`/orders/${cast.order.id}`, { amount: 2 });
      await held.reached();
      await unhindered(TAKINGS[taking](cast, 'order:read'));
      held.release();
      expect(JSON.stringify(await hook.heard())).not.toContain('secret');
    },
  );

  test.each(['an invitation', 'a reset link'])(
    '%s, held halfway, does nothing once its maker is suspended',
    async (kind) => {
      const { maker, sub } = await createCast();
      const role = await createRole([]);
      const { invite_code } = await maker.ok.post('/invitations', { user_type: 3, role_ids: [role.id] });
      const { token } = await maker.ok.post(`/accounts/${sub.id}/reset-link`);
      const held = hold(POINTS['after its first write']);
      const using =
        kind === 'an invitation'
          ? slow.anonymous.post('/auth/register', uniqueAccount({ invite_code }))
          : slow.anonymous.post('/auth/reset', { token, password: 'another-horse-8' });
      await held.reached();
      await unhindered(root.ok.post(`/accounts/${maker.id}/suspend`));
      held.release();
      expect((await using).code).toBe(kind === 'an invitation' ? 1030 : 1035);
    },
  );
}
