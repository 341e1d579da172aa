import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { openApiDocument } from '../../api/openapi/document.ts';
import { publicUrl } from '../../core/sign-in-config.ts';
import { loadDemoScript } from '../demo/script.ts';
import { runDev } from '../local/dev.ts';
import { readTextFile } from '../local/files.ts';
import { migrate } from '../local/migrate.ts';
import { loadProject, PACKAGE_ROOT } from '../local/project.ts';
import { messageOf } from '../local/user-error.ts';
import { type BackupOptions, backUp, restore } from './backup.ts';
import { clientTypes } from './client-types.ts';
import { withDatabase } from './database.ts';
import { deploy } from './deploy.ts';
import { deploymentOf } from './deployment.ts';
import { doctor } from './doctor.ts';
import { dropPreviousKeys, rotateEncryptionKey } from './encryption-key.ts';
import { init } from './init.ts';
import { generateKeys, rotateKeys } from './keys.ts';
import type { LiveTarget } from './live-check.ts';
import { syncMessages } from './messages.ts';
import { createRoot, resetRootPassword } from './root.ts';

const EXIT = { failure: 1, usage: 2 };

function environmentName(value: string): string {
  if (!/^[\w-]+$/.test(value)) throw new InvalidArgumentError('It must be a name such as production.');
  return value;
}

/** Root's password is sent there. */
function address(value: string): string {
  const origin = publicUrl.safeParse(value).data;
  if (!origin) throw new InvalidArgumentError('It must be like https://app.example.com, or http on this machine.');
  return origin;
}

const ENV_OPTION = ['--env <name>', 'an environment of wrangler.toml, such as production', environmentName] as const;

const program = new Command('canopy')
  .description('Run, check and deploy Canopy. Commands that need a database use DATABASE_URL, or else the local one.')
  .version((JSON.parse(readTextFile(join(PACKAGE_ROOT, 'package.json'))) as { version: string }).version)
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : EXIT.usage));

program
  .command('init')
  .description('write a small project with one resource and a test')
  .argument('[folder]', 'where', '.')
  .action(init);

program
  .command('dev')
  .description('run Postgres, Redis and the Worker on this machine')
  .addHelpText(
    'after',
    '\nReads PORT, CANOPY_DATA_DIR, CANOPY_ROOT_PASSWORD, CANOPY_DEMO, DATABASE_URL and REDIS_URL,\nand for its logs CANOPY_APP_LOG_SIZE and _DAYS, CANOPY_ACCESS_LOG_SIZE and _DAYS, and CANOPY_LOG_COMPRESS.',
  )
  .option('--demo <file>', 'on a first start, also run this script, which adds demo data of your own')
  .action(async ({ demo }: { demo?: string }) =>
    runDev(await loadProject(), demo ? await loadDemoScript(demo) : undefined),
  );

program
  .command('migrate')
  .description("apply Canopy's migrations and then the project's, and add new permissions")
  .action(async () => {
    const project = await loadProject();
    console.log('Migrating...');
    const { migrations, newCodes } = await withDatabase((url) => migrate(url, project));
    console.log(`Applied ${migrations} migrations, and added ${newCodes.length} permissions.`);
  });

program
  .command('create-root')
  .description('create the first root; the password comes from a prompt or standard input')
  .action(() => withDatabase((url) => createRoot(url)));

program
  .command('reset-root')
  .description("replace a root's lost password, from a prompt or standard input")
  .option('--username <name>', 'which root', 'root')
  .option('--second-factor', 'remove its second factor, passkeys and linked identities too', false)
  .action(({ username, secondFactor }: { username: string; secondFactor: boolean }) =>
    withDatabase((url) => resetRootPassword(url, username, secondFactor)),
  );

const keys = program.command('keys').description('generate and rotate keys');
keys
  .command('generate')
  .description("write a deployment's secrets to .secrets.<name>.json")
  .requiredOption(...ENV_OPTION)
  .action(({ env }: { env: string }) => generateKeys(env));
keys
  .command('rotate')
  .description('sign with the next key, without signing anyone out; without --env, for the local stack')
  .option(...ENV_OPTION)
  .option('--revoke', 'after a leak: drop every old key, so that clients must refresh', false)
  .action(({ env, revoke }: { env?: string; revoke: boolean }) => rotateKeys(env, revoke));
keys
  .command('rotate-encryption')
  .description('take the next step in replacing ENCRYPTION_KEY; without --env, for the local stack')
  .option(...ENV_OPTION)
  .option('--drop-previous', 'the last step: forget the old key, once nothing needs it', false)
  .action(({ env, dropPrevious }: { env?: string; dropPrevious: boolean }) =>
    dropPrevious ? dropPreviousKeys(env) : rotateEncryptionKey(env),
  );

program
  .command('doctor')
  .description("check the data and the files, with --env a deployment's configuration, and with --url a running Worker")
  .option(...ENV_OPTION)
  .option('--repair', 'rebuild paths and stamps, and remove dangling links', false)
  .option('--url <address>', "try each of its services; root's password comes from a prompt or standard input", address)
  .option('--username <name>', 'with --url: which root', 'root')
  .option('--otp <code>', 'with --url: a code of its second factor')
  .option('--mail-to <address>', "with --url: where the test mail goes, if not to root's address")
  .action(async ({ env, repair, url, ...live }: { env?: string; repair: boolean } & LiveTarget) => {
    const project = await loadProject();
    const deployment = env ? deploymentOf(project, env) : undefined;
    if (!(await doctor(project, deployment, repair, url ? { url, ...live } : undefined)))
      process.exitCode = EXIT.failure;
  });

async function backupOptions({ env, filesOnly }: { env?: string; filesOnly: boolean }): Promise<BackupOptions> {
  const project = await loadProject();
  return { project, filesOnly, deployment: env ? deploymentOf(project, env) : undefined };
}

program
  .command('backup')
  .description("dump Postgres into a folder, and add the bucket's files that the folder lacks")
  .argument('<folder>', 'where; use the same each time')
  .option(...ENV_OPTION)
  .option('--files-only', 'for when your host backs Postgres up', false)
  .action(async (folder: string, options) => backUp(folder, await backupOptions(options)));

program
  .command('restore')
  .description('fill an empty database from a backup, and put back the files that its rows name')
  .argument('<path>', 'a backup folder, for its newest dump, or one dump in it')
  .option(...ENV_OPTION)
  .option('--files-only', 'leave the database as it is', false)
  .action(async (path: string, options) => restore(path, await backupOptions(options)));

program
  .command('deploy')
  .description('create what is missing on Cloudflare, migrate, create the first root, and upload the Worker')
  .requiredOption(...ENV_OPTION)
  .option('--dry-run', 'check everything and list the steps, but change nothing', false)
  .action(async ({ env, dryRun }: { env: string; dryRun: boolean }) => {
    const project = await loadProject();
    const deployment = deploymentOf(project, env);
    await withDatabase((url) => deploy(project, deployment, url, dryRun), true);
  });

program
  .command('types')
  .description("write the typed client's types for this project's routes")
  .argument('<file>', 'a .ts file')
  .option('--openapi <file>', 'write the OpenAPI document too')
  .action(async (file: string, { openapi }: { openapi?: string }) => {
    const document = openApiDocument((await loadProject()).features);
    writeFileSync(file, clientTypes(document));
    if (openapi) writeFileSync(openapi, `${JSON.stringify(document, null, 1)}\n`);
  });

program
  .command('messages')
  .description("start a language's file, or add the messages that it lacks")
  .argument('<file>', 'a .json file')
  .option('--check', 'change nothing, and fail if a message is not translated')
  .action(async (file: string, { check = false }: { check?: boolean }) => {
    if (!syncMessages(await loadProject(), file, check, console.log)) process.exitCode = EXIT.failure;
  });

try {
  await program.parseAsync();
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = EXIT.failure;
}
process.exit();
