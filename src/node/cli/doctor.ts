import { Redis } from '@upstash/redis';
import type { Sql } from 'postgres';
import { probeLimiter } from '../../api/rate-limit/limiter.ts';
import { catalogueOf } from '../../api/routing/feature.ts';
import { ENABLED } from '../../core/db/columns.ts';
import { connect } from '../../core/db/connection.ts';
import { WHOLE_TREE_LOCK } from '../../core/db/locks.ts';
import { Store } from '../../core/db/store.ts';
import { USER_TYPES } from '../../core/tables/accounts.ts';
import { rebuildTallies, wrongTallies } from '../../core/tallies/check.ts';
import type { Tallied } from '../../core/tallies/tallied.ts';
import { buildAhead } from '../../core/tallies/upkeep.ts';
import { countPending, talliedOf } from '../local/migrate.ts';
import { readOptions } from '../local/options.ts';
import { withSql } from '../local/postgres.ts';
import type { Project } from '../local/project.ts';
import { messageOf, UserError } from '../local/user-error.ts';
import { cloudAdvice, NOT_ASKED, webhookAdvice } from './cloud-advice.ts';
import { connectionAdvice } from './connections.ts';
import { type DataCheck, dataChecks } from './data-checks.ts';
import { withDatabase } from './database.ts';
import { databaseAdvice } from './database-advice.ts';
import { assertNoDemoData, cachingIsOn, checkConfiguration, type Deployment, readHyperdrive } from './deployment.ts';
import { encryptionAdvice } from './encryption-key.ts';
import { libraryAdvice } from './libraries.ts';
import { checkLive, type LiveTarget } from './live-check.ts';
import { type Advice, type Remark, type Report, reportLine } from './report.ts';
import { checkFiles } from './stored-files.ts';

type Outcome = Remark | undefined;

const OLDEST_POSTGRES = 14;
const IDS_SHOWN = 5;

/** Advice never fails a deployment, not even when it cannot be given. */
async function advise(report: Report, advice: Advice[]): Promise<void> {
  for (const [title, check] of advice)
    await report(title, () => Promise.try(check).catch((error: unknown): Remark => ['unknown', messageOf(error)]));
}

async function checkCloud(report: Report, deployment: Deployment): Promise<void> {
  if (await report('The configuration is valid', () => void checkConfiguration(deployment))) {
    const { UPSTASH_REDIS_REST_URL: url, UPSTASH_REDIS_REST_TOKEN: token } = checkConfiguration(deployment);
    const redis = new Redis({
      url,
      token,
      retry: false,
      enableTelemetry: false,
      signal: () => AbortSignal.timeout(5000),
    });
    await report('Redis answers', async () => void (await probeLimiter(redis)));
  }
  await report("Hyperdrive's cache is off", () => {
    const id = deployment.hyperdriveId;
    if (!id) throw new UserError('wrangler.toml has no Hyperdrive id yet; canopy deploy creates one');
    const isDisabled = readHyperdrive(deployment, id)?.isCachingDisabled;
    if (isDisabled === false) throw cachingIsOn(deployment, id);
    return isDisabled ? undefined : NOT_ASKED;
  });
  await advise(report, cloudAdvice(deployment, process.env.DATABASE_URL));
}

async function checkData(
  sql: Sql,
  { offenders, repair, advice, isWarning }: DataCheck,
  repairs: boolean,
): Promise<Outcome> {
  const rows = await sql.unsafe(
    `select id, count(*) over () as count from (${offenders}) failing order by id limit ${IDS_SHOWN}`,
  );
  if (rows.length === 0) return undefined;
  const which = `${rows[0]?.count} failing, such as id ${rows.map(({ id }) => id).join(', ')}`;
  if (!repair || !repairs) {
    const note = `${which}; ${advice ?? 'run with --repair'}`;
    if (isWarning) return ['warn', note];
    throw new UserError(note);
  }
  await sql.begin((tx) => [tx.unsafe(WHOLE_TREE_LOCK), tx.unsafe(repair)]);
  return ['fixed', which];
}

async function checkTallies(url: string, spec: Tallied, repairs: boolean): Promise<Outcome> {
  const { database, close } = connect(url, 10_000, 3_600_000);
  try {
    if (repairs) await database.transaction((tx) => buildAhead(tx, spec));
    const wrong = await wrongTallies(database, spec);
    if (wrong.length === 0) return undefined;
    const which = `${wrong.length} failing, such as that of account ${wrong.at(-1) || 'root'}`;
    if (!repairs) throw new UserError(`${which}; run with --repair`);
    await rebuildTallies(
      new Store(() => database, { tables: new Map(), appended: 0 }, { topics: new Map(), listeners: new Set() }),
      spec,
      wrong,
    );
    return ['fixed', which];
  } finally {
    await close();
  }
}

async function checkDatabase(
  report: Report,
  sql: Sql,
  url: string,
  project: Project,
  repairs: boolean,
): Promise<boolean> {
  const isCurrent = await report('No migration is pending', async () => {
    const pending = await countPending(sql, project);
    if (pending > 0) throw new UserError(`${pending} pending; run canopy migrate`);
    const stored = (await sql`select perm_code from tb_permission where deleted_at is null`).map(
      (row) => row.perm_code,
    );
    const absent = catalogueOf(project.features).find(({ code }) => !stored.includes(code));
    if (absent) throw new UserError(`the permission ${absent.code} is not stored yet; run canopy migrate`);
    return undefined;
  });
  if (!isCurrent) return false;
  await report('There is an enabled root', async () => {
    const roots =
      await sql`select from tb_account where user_type = ${USER_TYPES.root} and status = ${ENABLED} and deleted_at is null limit 1`;
    if (roots.length === 0) throw new UserError('run canopy create-root, or canopy reset-root');
    return undefined;
  });
  for (const check of dataChecks(project.resources)) await report(check.title, () => checkData(sql, check, repairs));
  for (const spec of talliedOf(project.resources))
    await report(`Tallies of ${spec.name} agree with its rows`, () => checkTallies(url, spec, repairs));
  return true;
}

/** Prints a line for each check as it ends, and returns whether all passed. */
export async function doctor(
  project: Project,
  deployment: Deployment | undefined,
  repairs: boolean,
  live?: LiveTarget,
): Promise<boolean> {
  let isHealthy = true;
  const report: Report = async (title, check) => {
    const outcome = await Promise.try(check).catch((error: unknown) => ['FAIL', messageOf(error)]);
    console.log(reportLine(title, outcome));
    const hasPassed = outcome?.[0] !== 'FAIL';
    isHealthy &&= hasPassed;
    return hasPassed;
  };

  if (live) await checkLive(report, live);
  // There is no telling which database goes with an address.
  if (live && !deployment && !repairs) return isHealthy;
  await advise(report, libraryAdvice(project));
  for (const warning of project.leftOut) await report("Canopy's features", () => ['warn', warning]);
  if (deployment) await checkCloud(report, deployment);
  else {
    console.log('Without --env or --url, no deployment is checked.');
    await advise(report, project.config ? [webhookAdvice(project.config)] : []);
  }
  const inspect = async (sql: Sql, url: string): Promise<void> => {
    await report(`Postgres answers, and is version ${OLDEST_POSTGRES} or later`, async () => {
      const [row] = await sql`select current_setting('server_version_num')::int / 10000 as major`;
      if (row?.major < OLDEST_POSTGRES) throw new UserError(`it is version ${row?.major}`);
      return undefined;
    });
    if (deployment) await report('There is no demo data', () => assertNoDemoData(sql).then(() => undefined));
    const isMigrated = await checkDatabase(report, sql, url, project, repairs);
    if (isMigrated) await report('The bucket has the file of every row', () => checkFiles(sql, project, deployment));
    if (deployment) await advise(report, connectionAdvice(sql, deployment));
    await advise(report, databaseAdvice(sql, project.resources));
    // With DATABASE_URL alone, there is no telling whose keys go with the database.
    if (isMigrated && (deployment || !readOptions().DATABASE_URL))
      await advise(report, encryptionAdvice(sql, deployment?.name));
  };
  await withDatabase((url) => withSql(url, (sql) => inspect(sql, url)), deployment !== undefined).catch(
    (error: unknown) => report('Postgres answers', () => Promise.reject(error)),
  );
  return isHealthy;
}
