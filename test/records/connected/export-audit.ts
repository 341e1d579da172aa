import { expect, test } from 'vitest';
import { exportFile } from '../../support/tasks.ts';

export async function exportAuditTests({ sql, createChild, createStaff }) {
  const company = await createChild();
  const clerk = await createStaff(company, { can: ['audit:read', 'plan:read'] });
  await exportFile(company, 'plans', { min_cost: 4242, from: '2020-01-01' });
  const shownTo = async (reader) => (await reader.ok.get('/audit-logs?action=export')).items[0].after;
  const harmless = { format: 'csv', from: '2020-01-01', count: 0 };

  test('has a filter on a guarded field for whoever may read that field', async () => {
    expect(await shownTo(company)).toEqual({ ...harmless, min_cost: 4242 });
  });

  test('lacks it for anyone else', async () => {
    expect(await shownTo(clerk)).toEqual(harmless);
  });

  test('lacks a filter that is no longer declared', async () => {
    await sql`update tb_audit_log set after = after || '{"max_cost": 1}' where action = 'export' and owner_id = ${company.id}`;
    expect(await shownTo(clerk)).toEqual(harmless);
  });
}
