import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { installExample, pack } from '../../smoke/projects.ts';

/** Installs the release's example project, and gives the folder. The project takes Canopy from `../canopy.tgz`. */
export function installProject(checkout, scratch) {
  renameSync(pack(checkout, scratch), join(scratch, 'canopy.tgz'));
  return installExample(checkout, scratch);
}

export const isSource = (path) => !/\/(node_modules|package-lock\.json|\.wrangler)$/.test(path);

/** Rows of the project's own tables, a contract, a job that has run, and one that `hold` leaves unfinished. */
export async function addProjectData(root, { fleet }, hold) {
  const plan = await root.ok.post('/plans', { name: 'Free', code: 'FREE', price: 0, cost: 5 });
  const sims = [];
  for (const iccid of ['89860100000000000019', '89860100000000000027'])
    sims.push(await root.ok.post('/sim-cards', { iccid, planId: plan.id, owner_id: fleet.id }));
  const contract = `/sim-cards/${sims[0].id}/files/contract`;
  await root.ok.put(`${contract}?name=${encodeURIComponent('合同.pdf')}`, '%PDF-1.7\nSigned');
  await hold((sql) => sql`select from sim_card where id = ${sims[1].id} for key share`);
  for (const { id } of sims) await root.ok.post('/orders', { simId: id, status: 'paid', owner_id: fleet.id });
  const [unfinished] = (await root.ok.get('/jobs')).items;
  const paths = ['/plans', '/sim-cards', '/orders', '/wallets', '/entries', '/jobs', contract];
  return {
    unfinishedJob: { id: unfinished.id, simId: sims[1].id },
    reads: paths.map((path) => ({ caller: 'root', path, of: 'project' })),
  };
}
