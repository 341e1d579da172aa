import { existsSync, realpathSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parse } from 'smol-toml';
import * as z from 'zod';
import type { CanopyWorker } from '../../app/worker.ts';
import builtIn from '../../index.ts';
import { readTextFile } from './files.ts';
import { messageOf, UserError } from './user-error.ts';

export const PACKAGE_ROOT = resolve(fileURLToPath(new URL('../../..', import.meta.url)));

/** What an environment takes from the top level unless it has its own. Their faults are wrangler's to report. */
const inherited = {
  preview_urls: z.unknown().optional(),
  account_id: z.string().optional().catch(undefined),
  compatibility_flags: z.array(z.string()).optional().catch(undefined),
  observability: z.record(z.string(), z.unknown()).optional().catch(undefined),
  placement: z.record(z.string(), z.unknown()).optional().catch(undefined),
};

const consumer = z.object({
  queue: z.string(),
  // Cloudflare's defaults.
  max_batch_size: z.number().catch(10),
  max_concurrency: z.number().catch(250),
});

const buckets = z
  .array(z.object({ binding: z.string().optional(), bucket_name: z.string(), jurisdiction: z.string().optional() }))
  .default([]);

const environment = z.object({
  ...inherited,
  vars: z.record(z.string(), z.unknown()).default({}),
  hyperdrive: z.array(z.object({ binding: z.string(), id: z.string() })).default([]),
  r2_buckets: buckets,
  queues: z.object({ consumers: z.array(consumer).default([]) }).prefault({}),
});

const wranglerConfig = z.object({
  name: z.string().regex(/^[a-z0-9_][a-z0-9_-]*$/, 'must be lower-case letters, digits and dashes'),
  main: z.string(),
  ...inherited,
  r2_buckets: buckets.catch([]),
  triggers: z
    .object({ crons: z.array(z.string()) })
    .optional()
    .catch(undefined),
  env: z.record(z.string(), environment).default({}),
});

export type Environment = z.output<typeof environment>;

/** The Worker that a command is about: the one in this folder, or plain Canopy where there is none. */
export interface Project extends ReturnType<CanopyWorker['describe']> {
  config?: z.output<typeof wranglerConfig> & { path: string };
  /** The project's own Drizzle migrations. */
  migrations?: string;
}

/** Canopy's own wrangler.toml, for a Worker that lives in `folder`. */
export function wranglerToml(folder: string, name: string, main: string, packageFolder = PACKAGE_ROOT): string {
  const path = (target: string): string => JSON.stringify(relative(folder, target).replaceAll('\\', '/'));
  return readTextFile(join(PACKAGE_ROOT, 'wrangler.toml'))
    .replace(/"canopy(?=["-])/g, `"${name}`)
    .replace('"src/index.ts"', () => path(main))
    .replace('"dist/console"', () => path(join(packageFolder, 'dist', 'console')));
}

/** Undefined when the folder has no wrangler.toml. */
export function readWranglerConfig(folder = process.cwd()): Project['config'] {
  const path = join(folder, 'wrangler.toml');
  if (!existsSync(path)) return undefined;
  try {
    return { ...wranglerConfig.parse(parse(readTextFile(path))), path };
  } catch (error) {
    throw new UserError(
      `${path} cannot be read:\n${error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error)}`,
    );
  }
}

export async function importDefault(file: string): Promise<unknown> {
  // Node runs only part of TypeScript by itself.
  (await import('tsx/esm/api')).register();
  const loaded: { default?: unknown } = await import(pathToFileURL(file).href).catch((error: unknown) => {
    throw new UserError(`${file} cannot be loaded: ${messageOf(error)}`);
  });
  return loaded.default;
}

async function importWorker(entry: string): Promise<CanopyWorker> {
  const worker = (await importDefault(entry)) as Partial<CanopyWorker> | undefined;
  if (!worker?.describe) throw new UserError(`${entry} must have createWorker(...) as its default export.`);
  return worker as CanopyWorker;
}

export async function loadProject(folder = process.cwd()): Promise<Project> {
  const config = readWranglerConfig(folder);
  if (!config) {
    const other = ['wrangler.json', 'wrangler.jsonc'].find((name) => existsSync(join(folder, name)));
    if (other) throw new UserError(`Canopy reads wrangler.toml, not ${other}.`);
    return builtIn.describe();
  }
  if (realpathSync(folder) === PACKAGE_ROOT) return { ...builtIn.describe(), config };
  const migrations = join(folder, 'drizzle');
  const worker = await importWorker(resolve(folder, config.main));
  return { ...worker.describe(), config, migrations: existsSync(join(migrations, 'meta')) ? migrations : undefined };
}
