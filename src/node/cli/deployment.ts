import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import type { Sql } from 'postgres';
import { type Config, readConfig } from '../../core/config.ts';
import { DEMO_MARK } from '../demo/network.ts';
import type { Environment, Project } from '../local/project.ts';
import { messageOf, UserError } from '../local/user-error.ts';
import { WRANGLER } from '../local/wrangler.ts';
import { readDeploymentSecrets, secretsFile } from './secrets-file.ts';

/** One environment of wrangler.toml, with its secrets. */
export interface Deployment extends Environment {
  name: string;
  workerName: string;
  configPath: string;
  /** Undefined until one has been created. */
  hyperdriveId: string | undefined;
}

export const PLACEHOLDER_ID = '0'.repeat(32);

export function deploymentOf({ config }: Pick<Project, 'config'>, name: string): Deployment {
  if (!config) throw new UserError('There is no wrangler.toml here. Start a project with canopy init.');
  const environment = config.env[name];
  if (!environment)
    throw new UserError(`wrangler.toml has no [env.${name}]. It has: ${Object.keys(config.env).join(', ')}.`);
  const id = environment.hyperdrive.find(({ binding }) => binding === 'HYPERDRIVE')?.id;
  if (!id) throw new UserError(`[env.${name}] in wrangler.toml has no HYPERDRIVE binding.`);
  const { preview_urls, observability, placement, account_id, compatibility_flags } = config;
  return {
    account_id,
    compatibility_flags,
    preview_urls,
    observability,
    placement,
    ...environment,
    name,
    workerName: `${config.name}-${name}`,
    configPath: config.path,
    hyperdriveId: id === PLACEHOLDER_ID ? undefined : id,
  };
}

/** The same check that the Worker will make, and no passing as development. */
export function checkConfiguration({ name, vars }: Deployment): Config {
  if (vars.ENVIRONMENT === 'development')
    throw new UserError(`ENVIRONMENT in [env.${name}] must be staging or production.`);
  const secrets = readDeploymentSecrets(name);
  const read = (given: object): Config =>
    readConfig({ ...vars, ...given, HYPERDRIVE: { connectionString: 'set by Cloudflare' } });
  try {
    // First without the blanks, so that one that is yet to be filled in is called missing; then as they are uploaded.
    read(Object.fromEntries(Object.entries(secrets).filter(([, value]) => value !== '')));
    return read(secrets);
  } catch (error) {
    throw new UserError(`${messageOf(error)} (in ${secretsFile(name)} or wrangler.toml)`);
  }
}

export async function assertNoDemoData(sql: Sql): Promise<void> {
  const [migrated] = await sql`select to_regclass('tb_audit_log') as name`;
  if (
    migrated?.name &&
    (await sql`select from tb_audit_log where request_id = ${DEMO_MARK} and ip = ${DEMO_MARK} limit 1`).length > 0
  ) {
    throw new UserError('This database holds the demo network. A deployment needs one that canopy dev has not filled.');
  }
}

/** CANOPY_WRANGLER names another script to run in place of the one that Canopy installs. */
export function wranglerScript(): string {
  return resolve(process.env.CANOPY_WRANGLER ?? WRANGLER);
}

/**
 * Always with the environment, which may name an account of its own. When `isShown`, wrangler has the terminal and
 * can ask questions.
 */
export function wrangler({ name }: Deployment, args: string[], isShown = false): { ok: boolean; output: string } {
  const { status, stdout, stderr } = spawnSync(process.execPath, [wranglerScript(), ...args, '--env', name], {
    encoding: 'utf8',
    stdio: isShown ? 'inherit' : ['ignore', 'pipe', 'pipe'],
  });
  return { ok: status === 0, output: status === 0 ? (stdout ?? '') : `${stdout ?? ''}${stderr ?? ''}`.trim() };
}

/** What Hyperdrive opens unless it is told otherwise. */
const DEFAULT_CONNECTION_LIMIT = 60;

/** Undefined when Cloudflare could not be asked. */
export function readHyperdrive(
  deployment: Deployment,
  hyperdriveId: string,
): { isCachingDisabled: boolean; connectionLimit: number } | undefined {
  const { ok, output } = wrangler(deployment, ['hyperdrive', 'get', hyperdriveId]);
  if (!ok) return undefined;
  return {
    isCachingDisabled: /"caching":\s*\{[^}]*"disabled":\s*true/.test(output),
    connectionLimit: Number(/"origin_connection_limit":\s*(\d+)/.exec(output)?.[1] ?? DEFAULT_CONNECTION_LIMIT),
  };
}

export function cachingIsOn({ name }: Deployment, hyperdriveId: string): UserError {
  return new UserError(
    `Hyperdrive caches queries, which would serve old rows. Run: npx wrangler hyperdrive update ${hyperdriveId} --caching-disabled --env ${name}`,
  );
}
