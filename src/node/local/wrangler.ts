import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { writePrivateFile } from './files.ts';
import { freePort, LOOPBACK } from './ports.ts';
import { type Service, startService } from './processes.ts';
import type { Variables } from './system.ts';

export const WRANGLER = join(
  dirname(createRequire(import.meta.url).resolve('wrangler/package.json')),
  'bin',
  'wrangler.js',
);

/** Keeps wrangler off the network. */
export const OFFLINE = {
  WRANGLER_SEND_METRICS: 'false',
  WRANGLER_HIDE_BANNER: 'true',
  WRANGLER_WRITE_LOGS: 'false',
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
};

/** Where wrangler keeps the local bucket and queues. */
export function stateFolderIn(dataFolder: string): string {
  return join(dataFolder, 'wrangler');
}

export interface DevOptions {
  configPath: string;
  port: number;
  dataFolder: string;
  databaseUrl: string;
  variables: Variables;
  onLine(line: string): void;
  /** Wrangler has built a saved change, and runs it. */
  onReloaded?(): void;
}

/** Hyperdrive's emulation insists on a password and a port, even for a server that needs neither. */
function withDefaults(databaseUrl: string): string {
  const url = new URL(databaseUrl);
  url.password ||= 'unused';
  url.port ||= '5432';
  return url.href;
}

export async function startWranglerDev({
  configPath,
  port,
  dataFolder,
  databaseUrl,
  variables,
  onLine,
  onReloaded,
}: DevOptions): Promise<Service> {
  // A file rather than arguments, which other users of the machine can read.
  const envFile = join(dataFolder, 'worker.env');
  writePrivateFile(
    envFile,
    Object.entries(variables)
      .map(([name, value]) => `${name}='${value}'\n`)
      .join(''),
  );
  const flags = {
    config: configPath,
    ip: LOOPBACK,
    port,
    'inspector-port': await freePort(),
    'persist-to': stateFolderIn(dataFolder),
    'show-interactive-dev-session': false,
  };
  // Given a file, wrangler no longer looks for the project's own. The later one wins.
  const envFiles = [join(dirname(configPath), '.dev.vars'), envFile].filter(existsSync);
  return startService(
    'The Worker',
    process.execPath,
    [
      WRANGLER,
      'dev',
      ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`),
      ...envFiles.map((path) => `--env-file=${path}`),
    ],
    {
      env: {
        ...process.env,
        ...OFFLINE,
        NO_COLOR: '1',
        FORCE_COLOR: '0',
        X_LOCAL_EXPLORER: 'false',
        X_LOCAL_OBSERVABILITY: 'false',
        WRANGLER_REGISTRY_PATH: join(stateFolderIn(dataFolder), 'registry'),
        CLOUDFLARE_HYPERDRIVE_LOCAL_CONNECTION_STRING_HYPERDRIVE: withDefaults(databaseUrl),
      },
      onLine(line) {
        if (line.startsWith('⎔ Local server updated')) onReloaded?.();
        // wrangler's own line for a request would show the query unmasked.
        if (!/^(\[wrangler:info\]|⎔|Using secrets|Your Worker has access|Binding +Resource|env\.)/.test(line))
          onLine(stripVTControlCharacters(line));
      },
    },
  );
}
