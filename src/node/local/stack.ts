import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cron } from 'croner';
import { CONFIG_VARIABLES, readConfig } from '../../core/config.ts';
import { extendStarterRoles } from '../demo/network.ts';
import { runDemoScript, signingIn } from '../demo/script.ts';
import { banner } from './banner.ts';
import { claimDataFolder } from './data-folder.ts';
import { followChanges } from './follow-changes.ts';
import { openLogFiles } from './log-files.ts';
import { openMailFolder } from './mail-folder.ts';
import { migrate } from './migrate.ts';
import { type StackOptions, setVariables } from './options.ts';
import { assertPortFree, freePort, LOOPBACK } from './ports.ts';
import { assertReachable, startPostgres } from './postgres.ts';
import type { Service } from './processes.ts';
import { PACKAGE_ROOT, type Project, wranglerToml } from './project.ts';
import { type LocalProxy, openProxy } from './proxy.ts';
import { startRedis } from './redis.ts';
import { type LocalSecrets, loadSecrets } from './secrets.ts';
import { seed } from './seed.ts';
import { sourceLinesFor } from './source-lines.ts';
import { asSystem, type Variables } from './system.ts';
import type { Teardown } from './teardown.ts';
import { startBridge } from './upstash-bridge.ts';
import { WorkerProcess } from './worker-process.ts';

const DEFAULT_CRON = '*/5 * * * *';
/** A timer may fire a moment early, and a schedule that is due at that time would then wait for the next. */
const CRON_DELAY_MS = 200;
const DRAIN_SECONDS = 30;
const LAST_LINES_MS = 300;

/** Whoever runs the stack. */
export interface Running {
  teardown: Teardown;
  print(line: string): void;
  /** A process has ended that the stack cannot go on without. */
  onEnd?(name: string): void;
  /** Ends the wait for requests in flight. */
  impatience?: AbortSignal;
  /** Someone is editing the project, and expects each save to take effect. */
  followsChanges?: boolean;
}

export interface Stack {
  url: string;
  databaseUrl: string;
  /** Fires the Worker's cron trigger, and waits for it. */
  runCron(): Promise<unknown>;
}

function watch({ teardown, onEnd }: Running, name: string, service: Service): void {
  teardown.add(service.stop);
  void service.ended.then(() => onEnd?.(name));
}

async function provideDatabase(options: StackOptions, secrets: LocalSecrets, running: Running): Promise<string> {
  if (options.DATABASE_URL) return assertReachable(options.DATABASE_URL);
  const postgres = await startPostgres(join(options.CANOPY_DATA_DIR, 'postgres'), secrets.postgresPassword);
  watch(running, 'Postgres', postgres);
  return postgres.url;
}

async function provideRedis(options: StackOptions, running: Running): Promise<Variables> {
  if (options.UPSTASH_REDIS_REST_URL) return {};
  let url = options.REDIS_URL;
  if (!url) {
    const redis = await startRedis();
    running.teardown.add(redis.stop);
    running.print(`Redis: ${redis.kind}`);
    url = redis.url;
  }
  const bridge = await startBridge(url);
  running.teardown.add(bridge.stop);
  return { UPSTASH_REDIS_REST_URL: bridge.url, UPSTASH_REDIS_REST_TOKEN: bridge.token };
}

function workerVariables(secrets: LocalSecrets, redis: Variables): Variables {
  const overrides = Object.entries(setVariables()).filter(([name]) => CONFIG_VARIABLES.includes(name));
  return {
    JWT_SIGNING_KEYS: JSON.stringify(secrets.signingKeys),
    ENCRYPTION_KEY: secrets.encryptionKey,
    SPARE_ENCRYPTION_KEYS: secrets.spareEncryptionKeys ?? '{}',
    ...Object.fromEntries(overrides),
    ...redis,
    ENVIRONMENT: 'development',
  };
}

/** Outside a project, plain Canopy runs from where it is installed. */
function configPathOf({ config }: Project, dataFolder: string): string {
  if (config) return config.path;
  const path = join(dataFolder, 'wrangler.toml');
  writeFileSync(path, wranglerToml(dataFolder, 'canopy', join(PACKAGE_ROOT, 'dist', 'index.js')));
  return path;
}

async function finishRequests(proxy: LocalProxy, { print, impatience }: Running): Promise<void> {
  if (proxy.inFlight() > 0)
    print(`Waiting up to ${DRAIN_SECONDS} s for the requests in flight (${proxy.inFlight()}). Ctrl-C stops at once.`);
  // A timer of our own: one inside AbortSignal.any can be collected before it fires.
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), DRAIN_SECONDS * 1000);
  await proxy.drain(AbortSignal.any([deadline.signal, ...(impatience ? [impatience] : [])]));
  clearTimeout(timer);
  // A request's log lines, and what it has deferred, come a moment after its answer.
  await sleep(LAST_LINES_MS);
}

/** wrangler dev does not, by itself. Once at the start too, for what fell due while the stack was down. */
function fireCronTriggers({ config }: Project, runCron: Stack['runCron'], teardown: Teardown): void {
  const fire = (): void => void runCron().catch(() => undefined);
  fire();
  for (const pattern of config?.triggers?.crons ?? [DEFAULT_CRON]) {
    const trigger = new Cron(pattern, { timezone: 'UTC' }, () => void setTimeout(fire, CRON_DELAY_MS).unref());
    teardown.add(() => trigger.stop());
  }
}

/** Returns once the Worker answers. */
export async function startStack(
  options: StackOptions,
  project: Project,
  running: Running,
  extra: Variables = {},
): Promise<Stack> {
  const { PORT: port, CANOPY_DATA_DIR: dataFolder } = options;
  await assertPortFree(port);
  running.teardown.add(claimDataFolder(dataFolder));
  const secrets = await loadSecrets(join(dataFolder, 'secrets.json'));
  const databaseUrl = await provideDatabase(options, secrets, running);
  const url = `http://${LOOPBACK}:${port}`;
  const mail = await openMailFolder(join(dataFolder, 'mail'), running.print);
  running.teardown.add(mail.stop);
  const variables = {
    CANOPY_PUBLIC_URL: url,
    CANOPY_MAIL_DROP: mail.url,
    ...extra,
    ...workerVariables(secrets, await provideRedis(options, running)),
  };
  readConfig({ ...variables, HYPERDRIVE: { connectionString: databaseUrl } });

  const { newCodes } = await migrate(databaseUrl, project);
  const demoFile = join(dataFolder, 'demo.env');
  if (existsSync(demoFile) && newCodes.length > 0)
    await asSystem(databaseUrl, variables, (services) => extendStarterRoles(services, newCodes));
  const { advice, rootPassword } = await seed(options, project, databaseUrl, variables, demoFile);
  running.print(advice);

  const logFolder = join(dataFolder, 'logs');
  let isUp = false;
  const logs = openLogFiles(logFolder, options, (line) => isUp && running.print(line));
  running.teardown.add(logs.close);
  const [workerPort, configPath] = [await freePort(), configPathOf(project, dataFolder)];
  const inSource = sourceLinesFor(dirname(configPath));
  const onLine = (line: string): void => logs.write(inSource(line));
  const worker = new WorkerProcess({ configPath, port: workerPort, dataFolder, databaseUrl, variables, onLine });
  running.teardown.add(() => worker.stop());
  await worker.start();
  const proxy = await openProxy(port, workerPort);
  running.teardown.add(() => finishRequests(proxy, running));
  let health: Promise<string | undefined> = Promise.resolve(undefined);
  const changes =
    running.followsChanges && project.config
      ? followChanges({
          folder: dirname(configPath),
          dataFolder,
          databaseUrl,
          variables,
          hasDemo: existsSync(demoFile),
          print: running.print,
          onSave: () => worker.saved(),
          onMigrating: (done) => proxy.holdUntil(done.then(() => health)),
        })
      : undefined;
  running.teardown.add(() => changes?.stop());
  worker.listen({
    onPending(outcome) {
      health = outcome;
      proxy.holdUntil(outcome);
    },
    onReloaded() {
      running.print('Reloaded.');
      void changes?.refresh();
    },
    onEnd: () => running.onEnd?.('The Worker'),
  });
  const runCron = async (): Promise<string> => (await fetch(`${worker.url}/cdn-cgi/handler/scheduled`)).text();
  fireCronTriggers(project, runCron, running.teardown);
  if (options.demoScript && rootPassword && options.CANOPY_DEMO)
    running.print(await runDemoScript(options.demoScript, { url, signIn: signingIn(url, dataFolder, rootPassword) }));
  running.print([banner(url, demoFile, logFolder), ...project.leftOut].join('\n'));
  isUp = true;
  return { url, databaseUrl, runCron };
}
