import { setTimeout as sleep } from 'node:timers/promises';
import { startPostgresProxy } from '../test/support/postgres-proxy.ts';
import { startRedisProxy } from '../test/support/redis-proxy.ts';
import { startContenders } from './contenders.ts';
import { median, progress, rounded } from './figures.ts';
import { load } from './load.ts';

const ROUNDS = 5;
const TRIP_MS = 10;

export async function throughput(rig, stops) {
  const contenders = Object.entries(await startContenders(rig, stops));
  const runs = Object.fromEntries(contenders.map(([name]) => [name, []]));
  for (const [, job] of contenders) await load({ ...job, duration: 4 });
  for (let round = 1; round <= ROUNDS; round++) {
    progress(`Throughput, round ${round} of ${ROUNDS}`);
    for (const [name, job] of contenders) {
      runs[name].push({
        busy: await load({ ...job, duration: 3 }),
        alone: await load({ ...job, connections: 1, duration: 1 }),
      });
    }
  }
  const rates = (name) => runs[name].map(({ busy }) => busy.perSecond);
  const rows = contenders.map(([name]) => [
    name,
    {
      'requests/s': median(rates(name)),
      range: `${Math.min(...rates(name))}-${Math.max(...rates(name))}`,
      'p95 ms': median(runs[name].map(({ busy }) => busy.p95)),
      'alone, p50 ms': median(runs[name].map(({ alone }) => alone.p50)),
      'of the floor': rounded(median(rates(name)) / median(rates('floor')), 2),
      'times the peer': rounded(median(rates(name)) / median(rates('Better Auth')), 2),
      'times the tuned peer': rounded(median(rates(name)) / median(rates('Better Auth, tuned')), 2),
    },
  ]);
  return { 'The newest 20 orders and their total at 8 connections': Object.fromEntries(rows) };
}

/** Connecting is not delayed: Hyperdrive answers that part next to the Worker. */
export async function edge(rig, stops) {
  const [postgres, redis] = [
    await startPostgresProxy(rig.pooledUrl),
    await startRedisProxy(rig.variables.UPSTASH_REDIS_REST_URL),
  ];
  stops.push(postgres.stop, redis.stop);
  let seen = { statements: 0, calls: 0, commands: 0 };
  postgres.onSend = (messages) => {
    seen.statements += messages.filter(({ type }) => type === 'E' || type === 'Q').length;
    return messages.some(({ type }) => 'SHQ'.includes(type)) ? sleep(TRIP_MS) : undefined;
  };
  redis.answer = (commands, forward) => {
    seen.calls++;
    seen.commands += commands.length;
    return sleep(TRIP_MS).then(forward);
  };

  const table = {};
  const amount = 60;
  for (const [name, job] of Object.entries(
    await startContenders(rig, stops, { databaseUrl: postgres.url, redisUrl: redis.url }),
  )) {
    progress(`With ${TRIP_MS} ms trips: ${name}`);
    await load({ ...job, amount: 100 });
    seen = { statements: 0, calls: 0, commands: 0 };
    const before = await rig.redisCommandCount();
    const { p50, p95 } = await load({ ...job, connections: 1, amount });
    table[name] = {
      'p50 ms': p50,
      'p95 ms': p95,
      statements: rounded(seen.statements / amount),
      'Upstash calls': rounded(seen.calls / amount),
      'commands sent': rounded(seen.commands / amount),
      'with those in scripts': rounded(((await rig.redisCommandCount()) - before) / amount),
    };
  }
  return { [`One request with ${TRIP_MS} ms added to each trip`]: table };
}
