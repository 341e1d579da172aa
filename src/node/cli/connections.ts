import type { Sql } from 'postgres';
import { NOT_ASKED } from './cloud-advice.ts';
import { type Deployment, readHyperdrive } from './deployment.ts';
import { type Advice, type Remark, warnIf } from './report.ts';

/* How Postgres' connections are shared out between Hyperdrive and others, and within it between requests and jobs. */

const WANTED_BY_HYPERDRIVE = 40;
/** Cloudflare takes no smaller limit. */
const FEWEST_FOR_HYPERDRIVE = 5;
/** For migrations, backups and the host's own services, and because Hyperdrive's limit is a soft one. */
const KEPT_FOR_OTHERS = 15;

async function roomForHyperdrive(sql: Sql): Promise<number> {
  const [row] =
    await sql`select current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int as usable`;
  return Math.max(row?.usable - KEPT_FOR_OTHERS, FEWEST_FOR_HYPERDRIVE);
}

/** The limit that a new Hyperdrive configuration is given. */
export async function connectionLimitFor(sql: Sql): Promise<number> {
  return Math.min(WANTED_BY_HYPERDRIVE, await roomForHyperdrive(sql));
}

async function shareRemark(sql: Sql, deployment: Deployment): Promise<Remark | undefined> {
  const { name, hyperdriveId, queues } = deployment;
  const limit = hyperdriveId
    ? readHyperdrive(deployment, hyperdriveId)?.connectionLimit
    : await connectionLimitFor(sql);
  if (limit === undefined) return NOT_ASKED;
  const room = await roomForHyperdrive(sql);
  const busy = queues.consumers.reduce((sum, each) => sum + each.max_concurrency * each.max_batch_size, 0);
  const pool = Math.min(limit, room);
  const notes = [
    limit > room &&
      `Hyperdrive may open ${limit} connections, and Postgres has room for ${room}; run npx wrangler hyperdrive update ${hyperdriveId} --origin-connection-limit=${room} --env ${name}`,
    busy > pool / 2 &&
      `the queues may run ${busy} jobs and tasks at once, over half of the ${pool} pooled connections; set or lower max_concurrency for each consumer in [env.${name}] of wrangler.toml`,
  ].filter(Boolean);
  return warnIf(notes.length > 0, notes.join('. Also, '));
}

export function connectionAdvice(sql: Sql, deployment: Deployment): Advice[] {
  return [['Background work leaves connections for requests', () => shareRemark(sql, deployment)]];
}
