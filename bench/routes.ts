import postgres from 'postgres';
import { routeName } from '../src/api/routing/route.ts';
import worker from '../src/index.ts';
import { startReceiver } from '../test/support/receiver.ts';
import { awaitTallies } from './callers.ts';
import { progress } from './figures.ts';
import { load } from './load.ts';
import { LEFT_OUT, scenarios } from './scenarios.ts';

const REQUESTS = 104;
const CALLER = 3;

function toRequest(route, { as, ids = [], body, bytes, query }) {
  const path = route.fullPath.replace(/\{\w+\}/g, () => ids.shift());
  return {
    method: route.method,
    path: query ? `${path}?${new URLSearchParams(query)}` : path,
    headers: { ...as.defaults, ...(body && { 'Content-Type': 'application/json' }) },
    body: bytes ?? (body && JSON.stringify(body)),
  };
}

export async function routes(rig, stops) {
  const canopy = await rig.startWorker('project');
  stops.push(canopy.stop);
  const [receiver, sql] = [await startReceiver(), postgres(rig.databases.large)];
  stops.push(receiver.stop, () => sql.end());
  const prepare = await scenarios(canopy, CALLER, receiver.url, sql);
  await awaitTallies(rig.databases.large, [await canopy.signIn(CALLER)]);
  const all = worker.describe().features.flatMap((feature) => feature.routes);
  const table = {};
  for (const route of all.filter(
    (candidate) => !Object.values(LEFT_OUT).some((pattern) => pattern.test(routeName(candidate))),
  )) {
    progress(routeName(route));
    const requests = [];
    while (requests.length < REQUESTS)
      requests.push(...(await Promise.all([1, 2, 3, 4].map(async () => toRequest(route, await prepare(route))))));
    const setupRequest = (defaults) => ({ ...defaults, ...requests.pop() });
    table[routeName(route)] = await load({
      title: routeName(route),
      url: canopy.url,
      amount: REQUESTS,
      requests: [{ setupRequest }],
    });
  }
  await sql`update tb_permission set deleted_at = now() where not built_in`;
  await sql`delete from tb_webhook`;

  return { 'Every other route at 8 connections, ms': table };
}
