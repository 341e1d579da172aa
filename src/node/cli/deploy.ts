import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readTextFile, writePrivateFile } from '../local/files.ts';
import { countPending, migrate } from '../local/migrate.ts';
import { withSql } from '../local/postgres.ts';
import type { Project } from '../local/project.ts';
import { hasRoot } from '../local/root.ts';
import { asSystem } from '../local/system.ts';
import { UserError } from '../local/user-error.ts';
import { cloudAdvice } from './cloud-advice.ts';
import { connectionAdvice, connectionLimitFor } from './connections.ts';
import { databaseAdvice } from './database-advice.ts';
import {
  assertNoDemoData,
  cachingIsOn,
  checkConfiguration,
  type Deployment,
  PLACEHOLDER_ID,
  readHyperdrive,
  wrangler,
} from './deployment.ts';
import { libraryAdvice } from './libraries.ts';
import { type Advice, reportLine } from './report.ts';
import { createRoot } from './root.ts';
import { readDeploymentSecrets } from './secrets-file.ts';

function mustRun(deployment: Deployment, args: string[]): string {
  const { ok, output } = wrangler(deployment, args);
  // Not the whole command line, and not the database's address: they may hold its password.
  if (!ok)
    throw new UserError(`wrangler ${args[0]} failed.\n${output.replace(/postgres(ql)?:\/\/\S+/g, 'postgres://...')}`);
  return output;
}

async function createHyperdrive(deployment: Deployment, databaseUrl: string): Promise<string> {
  const { name, workerName, configPath } = deployment;
  const output = mustRun(deployment, [
    'hyperdrive',
    'create',
    workerName,
    '--caching-disabled',
    `--origin-connection-limit=${await withSql(databaseUrl, connectionLimitFor)}`,
    '--update-config=false',
    `--connection-string=${databaseUrl}`,
  ]);
  const id = /config: ([\da-f-]{32,36})/.exec(output)?.[1];
  const toml = readTextFile(configPath);
  const section = toml.search(new RegExp(`\\[env\\.${RegExp.escape(name)}[\\].]`));
  if (!id || section < 0)
    throw new UserError(`Put the new Hyperdrive id into [env.${name}] of wrangler.toml, and deploy again.\n${output}`);
  writeFileSync(configPath, toml.slice(0, section) + toml.slice(section).replace(PLACEHOLDER_ID, id));
  return id;
}

async function provideHyperdrive(deployment: Deployment, databaseUrl: string): Promise<void> {
  const id = deployment.hyperdriveId ?? (await createHyperdrive(deployment, databaseUrl));
  const hyperdrive = readHyperdrive(deployment, id);
  if (!hyperdrive)
    throw new UserError(`Cannot read the Hyperdrive configuration ${id}. Sign in with: npx wrangler login`);
  if (!hyperdrive.isCachingDisabled) throw cachingIsOn(deployment, id);
}

function provide(deployment: Deployment, command: string[], name: string): void {
  if (!wrangler(deployment, [...command, 'info', name]).ok) mustRun(deployment, [...command, 'create', name]);
}

/** The secrets go up with the code, so that the Worker is never live without them. */
function upload(deployment: Deployment): void {
  const { name } = deployment;
  const folder = mkdtempSync(join(tmpdir(), 'canopy-deploy-'));
  try {
    // A copy in plain UTF-8, whatever an editor has made of the original.
    const file = join(folder, 'secrets.json');
    writePrivateFile(file, JSON.stringify(readDeploymentSecrets(name)));
    if (wrangler(deployment, ['deploy', '--secrets-file', file], true).ok) return;
    throw new UserError(
      `wrangler deploy failed. If it asks for a workers.dev subdomain, deploy from a terminal, where it offers to register one, or give [env.${name}] a custom domain in routes.`,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** A check that cannot be made is left to doctor: it must not fail a deployment that has happened. */
async function printWarnings(advice: Advice[]): Promise<void> {
  for (const [title, check] of advice) {
    const remark = await Promise.try(check).catch(() => undefined);
    if (remark?.[0] === 'warn') console.log(reportLine(title, remark));
  }
}

/** Checks first, then what can be repeated, and the Worker last. A run that stops can simply be run again. */
export async function deploy(
  project: Project,
  deployment: Deployment,
  databaseUrl: string,
  isDryRun: boolean,
): Promise<void> {
  console.log('Checking the configuration, the database and the build');
  const { BCRYPT_COST } = checkConfiguration(deployment);
  const pending = await withSql(databaseUrl, (sql) => assertNoDemoData(sql).then(() => countPending(sql, project)));
  mustRun(deployment, ['deploy', '--dry-run']);

  const variables = { BCRYPT_COST: String(BCRYPT_COST) };
  const steps: [string, () => unknown][] = [
    [
      `${deployment.hyperdriveId ? 'Check' : 'Create'} Hyperdrive, with caching disabled`,
      () => provideHyperdrive(deployment, databaseUrl),
    ],
    ...deployment.queues.consumers.map(({ queue }): (typeof steps)[0] => [
      `Create the queue ${queue}, unless it exists`,
      () => provide(deployment, ['queues'], queue),
    ]),
    ...deployment.r2_buckets.map(({ bucket_name }): (typeof steps)[0] => [
      `Create the bucket ${bucket_name}, unless it exists`,
      () => provide(deployment, ['r2', 'bucket'], bucket_name),
    ]),
    [`Apply ${pending} migrations, and add new permissions`, () => migrate(databaseUrl, project)],
    [
      'Create the first root, unless there is one',
      async () => (await asSystem(databaseUrl, variables, hasRoot)) || createRoot(databaseUrl, variables),
    ],
    [`Upload ${deployment.workerName} with its secrets`, () => upload(deployment)],
  ];
  for (const [index, [title, perform]] of steps.entries()) {
    console.log(`[${index + 1}/${steps.length}] ${title}`);
    if (!isDryRun) await perform();
  }
  // Last, where it is read, and when the tables and the secrets are there to be looked at.
  await printWarnings([...libraryAdvice(project), ...cloudAdvice(deployment, databaseUrl)]);
  await withSql(databaseUrl, (sql) =>
    printWarnings([...connectionAdvice(sql, deployment), ...databaseAdvice(sql, project.resources)]),
  );
  console.log(
    isDryRun
      ? 'This was a dry run: the checks passed, and none of the steps was taken.'
      : `Deployed. Check it with: canopy doctor --env ${deployment.name} --url <its address>`,
  );
}
