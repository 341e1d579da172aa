import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { upload } from '../support/tasks.ts';

const SEEDS = (process.env.CONCURRENT_SEEDS ?? '1').split(',').map(Number);
const STEPS = Number(process.env.CONCURRENT_STEPS ?? 20);
const CLIENTS = 8;

/** Eight clients at once, and then what the API says against what plain SQL finds. */
export function mixTests({ root, sql, listen, ended, createChild, permissionIds, runCron, logsOf }) {
  test.each(SEEDS)(
    'totals, events and rights are right after the mix with seed %i',
    { timeout: 600_000 },
    async (seed) => {
      const can = ['read', 'create', 'update', 'delete', 'transfer', 'import']
        .map((action) => `order:${action}`)
        .concat('webhook:manage', 'account:read');
      const tops = [];
      for (const shop_id of [1, 1, 2]) tops.push(await createChild(root, { shop_id, can }));
      const subs = [];
      for (const shop_id of [1, 1, 2]) subs.push(await createChild(root, { shop_id, can }));
      const everyone = [...tops, ...subs];
      const ids = everyone.map(({ id }) => id);
      const events = ['order.created', 'order.updated', 'order.deleted', 'order.transferred', 'account.transferred'];
      const hooks = [];
      for (const owner of [root, ...tops]) {
        hooks.push(await listen(owner, events));
        await owner.ok.put(`/webhooks/${hooks.at(-1).id}`, { paused: true });
      }
      const [deleting] = await permissionIds(['order:delete']);
      const tasks = [];
      const anyOrder = async (n) =>
        (await sql`select id::int from tb_order where owner_id in ${sql(ids)} order by id * ${n + 1} % 97 limit 1`)[0]
          ?.id ?? 1e9;

      const MIX = {
        create: (a) => a.post('/orders', { amount: 1 }),
        update: async (a, _, n) => a.put(`/orders/${await anyOrder(n)}`, { amount: n + 2 }),
        remove: async (a, _, n) => a.delete(`/orders/${await anyOrder(n)}`),
        transfer: async (_, b, n) => root.post(`/orders/${await anyOrder(n)}/transfer`, { new_owner_id: b.id }),
        transferAll: (a, b) => root.post('/orders/transfer', { from_owner_id: a.id, new_owner_id: b.id }),
        handover: (_, b, n) => root.post(`/accounts/${tops[n % 3].id}/handover`, { new_owner_id: b.id }),
        move: (_, __, n) => root.post(`/accounts/${subs[n % 3].id}/move`, { parent_id: tops[(n >> 2) % 3].id }),
        async import(a) {
          const answer = await a.post('/orders/import', upload('amount\n1\n2'));
          if (answer.data) tasks.push(answer.data.id);
          return answer;
        },
        revoke: (a) => root.delete(`/roles/${a.role.id}/permissions/${deleting}`),
        grant: (a) => root.post(`/roles/${a.role.id}/permissions`, { perm_ids: [deleting] }),
        suspend: (a) => root.post(`/accounts/${a.id}/suspend`).then(() => root.post(`/accounts/${a.id}/resume`)),
        async list(a) {
          const answer = await a.get('/orders?page_size=100');
          if (answer.data) expect(Math.min(answer.data.total, 100)).toBe(answer.data.items.length);
          return answer;
        },
      };
      const step = fc.tuple(
        fc.constantFrom('create', 'list', 'list', ...Object.keys(MIX)),
        fc.nat(5),
        fc.nat(5),
        fc.nat(1000),
      );
      const scripts = await fc.sample(fc.array(step, { minLength: STEPS, maxLength: STEPS }), {
        seed,
        numRuns: CLIENTS,
        unbiased: true,
      });
      const faults = [];
      await Promise.all(
        scripts.map(async (script) => {
          for (const [name, a, b, n] of script) {
            const answer = await MIX[name](everyone[a], everyone[b], n);
            if (answer.status >= 500) faults.push(`${name}: ${(await logsOf(answer)).text}`);
          }
        }),
      );
      expect(faults).toEqual([]);
      for (const id of tasks) await ended('tb_task', id);
      for (const id of ids) await root.ok.post(`/accounts/${id}/resume`);
      await runCron();

      /** By `parent_id`, and not by the paths that the Worker goes by. */
      const visibleTo = ({ id, shop_id }) => sql`
      with recursive branch as (select ${id}::bigint as id union select child.id from tb_account child join branch on child.parent_id = branch.id)
      select id::int, owner_id::int from tb_order where deleted_at is null and shop_id = ${shop_id} and owner_id in (table branch)`;
      for (const account of everyone) {
        expect((await account.ok.get('/orders')).total).toBe((await visibleTo(account)).length);
        const granted = await sql`select perm_code from tb_permission where id in (
        select perm_id from tb_role_permission where role_id = ${account.role.id} and deleted_at is null)`;
        expect((await account.ok.get('/profile')).permissions.toSorted()).toEqual(
          granted.map(({ perm_code }) => perm_code).sort(),
        );
      }

      const heardBy = ({ id }) =>
        sql`select event, record_id::int as id from tb_webhook_delivery where webhook_id = ${id}`;
      const happened = await sql`
      select 'order.' || case action when 'import' then 'create' else action end || 'd' as event, record_id::int as id from tb_audit_log
        where table_name = 'tb_order' and action <> 'transfer' and owner_id in ${sql(ids)}
      union all select 'order.transferred', record_id::int from tb_data_transfer_log where table_name = 'tb_order' and new_owner_id in ${sql(ids)}
      union all select 'account.transferred', record_id::int from tb_audit_log where action = 'move' and record_id in ${sql(ids)}`;
      const sorted = (rows) => rows.map(({ event, id }) => `${event} ${id}`).sort();
      expect(happened.length).toBeGreaterThan(STEPS);
      expect(sorted(await heardBy(hooks[0]))).toEqual(sorted(happened));
      for (const [index, top] of tops.entries()) {
        const heard = await heardBy(hooks[index + 1]);
        const hasHeardOfMove = heard.some(({ event }) => event === 'account.transferred');
        const unheard = (await visibleTo(top)).filter(
          (order) =>
            !heard.some(({ event, id }) => event.startsWith('order') && id === order.id) &&
            !(hasHeardOfMove && order.owner_id !== top.id),
        );
        expect(unheard).toEqual([]);
      }
    },
  );
}
