import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import postgres from 'postgres';
import { keysIn, withBucket } from '../../../src/node/local/bucket.ts';
import { freePort } from '../../../src/node/local/ports.ts';
import { Teardown } from '../../../src/node/local/teardown.ts';
import { launch } from '../../smoke/terminal.ts';
import { createClient, PASSWORD } from '../../support/client.ts';
import { startProvider } from '../../support/oidc-provider.ts';
import { startReceiver } from '../../support/receiver.ts';
import { actAs, makeReads } from '../reads.ts';
import { readJson } from '../releases.ts';
import { addBusiness, readsOf } from './business.ts';
import { addUnfinishedImport, addWaysIn, addWebhook, cursorReads, SITE } from './connections.ts';
import { addCredentials, addRefusals } from './credentials.ts';
import { addNetwork } from './network.ts';
import { addProjectData } from './project.ts';

const BUCKETS = { project: 'sim-reseller-files', plain: 'canopy-files' };
const SETTLE_MS = 2000;

/** Plain statements that a driver can run: no COPY, and none of psql's own commands. */
function dump(databaseUrl) {
  const flags = ['--no-owner', '--no-privileges', '--rows-per-insert=1000', databaseUrl];
  const text = execFileSync('pg_dump', flags, { encoding: 'utf8', env: { ...process.env, PGTZ: 'UTC' } });
  return text.replace(/^(--.*|\\.*)?\n/gm, '');
}

/** Each object's content in base64, by its key. */
async function dumpBuckets(scratch) {
  const objects = {};
  for (const [stack, name] of Object.entries(BUCKETS)) {
    await withBucket({ name, dataFolder: join(scratch, stack) }, async (bucket) => {
      for (const key of await keysIn(bucket, ''))
        objects[key] = Buffer.from(await (await bucket.get(key)).arrayBuffer()).toString('base64');
    });
  }
  return objects;
}

/** The release's example project and its plain Worker, over one database and with the same keys. */
async function startStacks(folders, settings, scratch, teardown) {
  const clients = {};
  for (const name of Object.keys(BUCKETS)) {
    const [PORT, CANOPY_DATA_DIR] = [String(await freePort()), join(scratch, name)];
    mkdirSync(CANOPY_DATA_DIR);
    if (name === 'plain') cpSync(join(scratch, 'project', 'secrets.json'), join(CANOPY_DATA_DIR, 'secrets.json'));
    const stack = await launch('npm start', {
      cwd: folders[name],
      env: { ...settings, PORT, CANOPY_DATA_DIR },
    }).ready();
    teardown.add(() => stack.signal('SIGINT'));
    clients[name] = createClient(`http://127.0.0.1:${PORT}`);
  }
  return clients;
}

/** Runs the release on an empty database, fills that through the API, and gives the files to keep. */
export async function recordData(folders, DATABASE_URL, scratch) {
  const teardown = new Teardown();
  try {
    const [provider, receiver, mailer] = await Promise.all([startProvider(), startReceiver(), startReceiver(500)]);
    for (const { stop } of [provider, receiver, mailer]) teardown.add(stop);
    await provider.serve(SITE);
    const settings = {
      DATABASE_URL,
      CANOPY_DEMO: '0',
      CANOPY_ROOT_PASSWORD: PASSWORD,
      CANOPY_PUBLIC_URL: SITE,
      CANOPY_MAIL_DROP: mailer.url,
      CANOPY_OIDC_PROVIDERS: JSON.stringify([provider.settings]),
      BCRYPT_COST: '4',
      TALLY_FROM_ROWS: '0',
    };
    const { plain, project } = await startStacks(folders, settings, scratch, teardown);
    // Its locks last until the recording is over, and keep work from finishing.
    const holder = postgres(DATABASE_URL, { max: 1 });
    teardown.add(() => holder.end({ timeout: 0 }));
    await holder`begin`;
    const hold = (lock) => lock(holder);

    const network = await addNetwork(plain);
    const business = await addBusiness(network);
    const { signingKeys, encryptionKey } = readJson(join(scratch, 'plain', 'secrets.json'));
    const credentials = {
      variables: {
        JWT_SIGNING_KEYS: JSON.stringify(signingKeys),
        ENCRYPTION_KEY: encryptionKey,
        CANOPY_PUBLIC_URL: SITE,
      },
      password: PASSWORD,
      retry: business.retry,
      limitedToOne: business.limitedToOne,
      ...(await addCredentials(plain, network, business)),
      refusals: await addRefusals(plain, network, business),
      webhook: await addWebhook(network, receiver),
    };
    const reads = [...(await cursorReads(network)), ...readsOf(network, business, credentials)];
    // Gives the schedule its row.
    await project.get('//cdn-cgi/handler/scheduled');
    const own = await addProjectData(await actAs(project, credentials, 'root'), network, hold);
    Object.assign(credentials, await addWaysIn(plain, network, provider), {
      unfinishedJob: own.unfinishedJob,
      unfinishedImport: await addUnfinishedImport(network, hold),
    });
    await sleep(SETTLE_MS);
    credentials.recordedAt = Date.now();
    const database = dump(DATABASE_URL);
    const answers = await makeReads({ plain, project }, credentials, [...own.reads, ...reads]);
    return {
      'database.sql': database,
      'bucket.json': `${JSON.stringify(await dumpBuckets(scratch), null, 2)}\n`,
      'credentials.json': `${JSON.stringify(credentials, null, 2)}\n`,
      'answers.json': `[\n${answers.map((answer) => JSON.stringify(answer)).join(',\n')}\n]\n`,
    };
  } finally {
    await teardown.run();
  }
}
