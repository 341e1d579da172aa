import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { startContenders } from './contenders.ts';
import { median, progress, rounded } from './figures.ts';
import { startInspected } from './inspector.ts';
import { load } from './load.ts';
import { accountOfHeight, NETWORKS } from './network.ts';

const SOAK_MINUTES = 5;
const SOAK_CALLERS = 300;

/** From launching workerd to the answer to a first list of orders. */
export async function bundle(rig, stops) {
  const contenders = await startContenders(rig, stops);
  const jobs = { floor: contenders.floor, peer: contenders['Better Auth'], canopy: contenders['Canopy, 10 below'] };
  const starts = { floor: [], peer: [], canopy: [] };
  for (let run = 0; run < 11; run++) {
    for (const [kind, { url, headers, verifyBody }] of Object.entries(jobs)) {
      const started = performance.now();
      const worker = await rig.startWorker(kind, { queueConsumers: undefined });
      const launched = performance.now() - started;
      const answer = await fetch(url.replace(new URL(url).origin, worker.url), { headers });
      assert(verifyBody(await answer.text()), `${kind} gave a wrong first answer`);
      starts[kind].push({ launched, answered: performance.now() - started });
      await worker.stop();
    }
  }
  const rows = Object.entries(starts).map(([kind, runs]) => {
    const code = readFileSync(rig.bundleOf(kind));
    const row = {
      KiB: Math.round(code.length / 1024),
      'KiB gzipped': Math.round(gzipSync(code).length / 1024),
      'launched, ms': Math.round(median(runs.map(({ launched }) => launched))),
      'first answer, ms': Math.round(median(runs.map(({ answered }) => answered))),
    };
    return [kind, row];
  });
  return { 'Bundle and start-up': Object.fromEntries(rows) };
}

export async function soak(rig, stops) {
  const worker = await startInspected(rig, stops);
  const callers = [];
  for (let n = 0; n < SOAK_CALLERS; n++)
    callers.push(
      await worker.signIn(accountOfHeight(NETWORKS.large, 1 + (n % 5)) + (n % 5 === 4 ? 0 : Math.floor(n / 40))),
    );
  let sent = 0;
  // A new address each time, and every third request anonymous, to fill the limiter's memory to its bound.
  const setupRequest = (request) => {
    const address = { 'CF-Connecting-IP': `10.${(++sent >> 16) & 255}.${(sent >> 8) & 255}.${sent & 255}` };
    if (sent % 3 === 0) return { ...request, path: '/.well-known/jwks.json', headers: address };
    return {
      ...request,
      path: '/api/v1/orders?cursor=',
      headers: { ...address, ...callers[sent % SOAK_CALLERS].defaults },
    };
  };
  const table = {};
  for (let minute = 1; minute <= SOAK_MINUTES; minute++) {
    progress(`Soak, minute ${minute} of ${SOAK_MINUTES}`);
    const samples = [];
    const sampler = setInterval(async () => samples.push(await worker.heapMegabytes()), 5000);
    const { perSecond } = await load({ url: worker.url, duration: 60, requests: [{ setupRequest }] }).finally(() =>
      clearInterval(sampler),
    );
    table[`minute ${minute}`] = {
      'requests/s': perSecond,
      'least live, MB': Math.min(...samples),
      'most live, MB': Math.max(...samples),
    };
  }
  return { "The isolate's heap under load": table };
}

/** Names each sample by the package or source folder whose code was running, from the comments that the bundler leaves. */
export async function profile(rig, stops) {
  const worker = await startInspected(rig, stops, { bundle: rig.bundleOf('canopy', true) });
  const job = {
    url: `${worker.url}/api/v1/orders`,
    headers: (await worker.signIn(accountOfHeight(NETWORKS.large, 1))).defaults,
  };
  await load({ ...job, duration: 6 });
  await worker.call('Profiler.enable');
  await worker.call('Profiler.start');
  await load({ ...job, duration: 6 });
  const { nodes } = (await worker.call('Profiler.stop')).profile;

  let origin = '';
  const origins = readFileSync(rig.bundleOf('canopy', true), 'utf8')
    .split('\n')
    .map((line) => {
      origin =
        /^\/\/ .*?(?:node_modules\/((?:@[\w-]+\/)?[\w.-]+)|(src\/(?:core\/)?[\w-]+))/.exec(line)?.slice(1).join('') ??
        origin;
      return origin;
    });
  const nameOf = ({ url, lineNumber, functionName }) =>
    url.endsWith('index.js') ? origins[lineNumber] : `runtime: ${functionName}`;
  const busy = nodes.filter(({ callFrame }) => !/^\((idle|program)\)$/.test(callFrame.functionName));
  const hits = (group) => group.reduce((sum, { hitCount }) => sum + hitCount, 0);
  const shares = [...Map.groupBy(busy, ({ callFrame }) => nameOf(callFrame))].map(([name, group]) => [
    name,
    { '%': rounded((100 * hits(group)) / hits(busy)) },
  ]);
  return {
    "Where a list spends the Worker's CPU": Object.fromEntries(
      shares.sort(([, a], [, b]) => b['%'] - a['%']).slice(0, 14),
    ),
  };
}
