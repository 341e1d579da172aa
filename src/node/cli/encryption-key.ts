import { drizzle } from 'drizzle-orm/postgres-js';
import type { Sql } from 'postgres';
import * as z from 'zod';
import { DEVELOPMENT_PREFIX, encryptionKey, MAX_PREVIOUS_KEYS, spareKeys } from '../../core/config.ts';
import type { Keyring } from '../../core/crypto/encryption.ts';
import type { Database } from '../../core/db/database.ts';
import { objectionToDropping, objectionToSwitching } from '../../oversight/encryption/rotation.ts';
import { countUnderOtherKeys } from '../../oversight/encryption/stored-values.ts';
import { withSql } from '../local/postgres.ts';
import { generateEncryptionKey, loadSecrets } from '../local/secrets.ts';
import { UserError } from '../local/user-error.ts';
import { withDatabase } from './database.ts';
import type { Advice, Remark } from './report.ts';
import { localSecretsFile, nextStart, readDeploymentSecrets, saveSecrets, secretsFile } from './secrets-file.ts';

interface KeyFile {
  keyring: Keyring;
  save(key: string, spare: Keyring['SPARE_ENCRYPTION_KEYS']): void;
}

function parseKeyring(file: string, stored: object): Keyring {
  const result = z.object({ ENCRYPTION_KEY: encryptionKey, SPARE_ENCRYPTION_KEYS: spareKeys }).safeParse(stored);
  if (result.success) return result.data;
  throw new UserError(`${String(result.error.issues[0]?.path[0])} in ${file} is damaged. Restore it from your copy.`);
}

/** A deployment's keys, or the local stack's. */
async function openKeyFile(environment: string | undefined): Promise<KeyFile> {
  if (environment) {
    const [file, secrets] = [secretsFile(environment), readDeploymentSecrets(environment)];
    return {
      keyring: parseKeyring(file, secrets),
      save: (key, spare) =>
        saveSecrets(file, { ...secrets, ENCRYPTION_KEY: key, SPARE_ENCRYPTION_KEYS: JSON.stringify(spare) }),
    };
  }
  const file = localSecretsFile();
  const secrets = await loadSecrets(file);
  return {
    keyring: parseKeyring(file, {
      ENCRYPTION_KEY: secrets.encryptionKey,
      SPARE_ENCRYPTION_KEYS: secrets.spareEncryptionKeys,
    }),
    save: (key, spare) =>
      saveSecrets(file, { ...secrets, encryptionKey: key, spareEncryptionKeys: JSON.stringify(spare) }),
  };
}

function rotationCommand(environment: string | undefined): string {
  return `canopy keys rotate-encryption${environment ? ` --env ${environment}` : ''}`;
}

async function assertNoObjection(
  environment: string | undefined,
  ask: (database: Database) => Promise<string | undefined>,
): Promise<void> {
  const objection = await withDatabase(
    (url) => withSql(url, (client) => ask(drizzle({ client }))),
    Boolean(environment),
  );
  if (objection) throw new UserError(`Nothing was changed, because ${objection}.`);
}

/** In two runs with a deploy between them, so that every isolate can read under a key before any writes under it. */
export async function rotateEncryptionKey(environment: string | undefined): Promise<void> {
  const { keyring, save } = await openKeyFile(environment);
  const { next, previous } = keyring.SPARE_ENCRYPTION_KEYS;
  const command = rotationCommand(environment);
  if (previous.length === MAX_PREVIOUS_KEYS)
    throw new UserError(`At most ${MAX_PREVIOUS_KEYS} previous keys are kept. First run: ${command} --drop-previous`);
  if (!next) {
    save(keyring.ENCRYPTION_KEY, { next: generateEncryptionKey(environment ? '' : DEVELOPMENT_PREFIX), previous });
    console.log(`[1/3] Added the next key. Run ${nextStart(environment)}, and five minutes later: ${command}`);
    return;
  }
  await assertNoObjection(environment, (database) => objectionToSwitching(database, next));
  save(next, { previous: [keyring.ENCRYPTION_KEY, ...previous] });
  console.log(
    `[2/3] Switched to the new key. Run ${nextStart(environment)}, and a day later: ${command} --drop-previous`,
  );
}

export async function dropPreviousKeys(environment: string | undefined): Promise<void> {
  const { keyring, save } = await openKeyFile(environment);
  const { next, previous } = keyring.SPARE_ENCRYPTION_KEYS;
  if (previous.length === 0) throw new UserError('There is no previous key.');
  await assertNoObjection(environment, (database) => objectionToDropping(database, keyring));
  save(keyring.ENCRYPTION_KEY, { next, previous: [] });
  console.log(
    `[3/3] Dropped the previous key. Run ${nextStart(environment)}. Earlier backups still need the secrets of their time.`,
  );
}

async function rotationRemark(database: Database, environment: string | undefined): Promise<Remark | undefined> {
  const { keyring } = await openKeyFile(environment);
  const { next, previous } = keyring.SPARE_ENCRYPTION_KEYS;
  const command = rotationCommand(environment);
  if (next) return ['warn', (await objectionToSwitching(database, next)) ?? `the next key is ready; run ${command}`];
  if (previous.length === 0) return undefined;
  const objection = await objectionToDropping(database, keyring);
  return [
    'warn',
    objection
      ? `keep the previous key, because ${objection}`
      : `the previous key may go; run ${command} --drop-previous`,
  ];
}

export function encryptionAdvice(client: Sql, environment: string | undefined): Advice[] {
  const database = drizzle({ client });
  return [
    [
      'The encryption keys open every stored value',
      async () => {
        const { unreadable } = await countUnderOtherKeys(database, (await openKeyFile(environment)).keyring);
        const note = `${unreadable} stay shut; put their key back under "previous" in SPARE_ENCRYPTION_KEYS`;
        return unreadable > 0 ? ['warn', note] : undefined;
      },
    ],
    ['No rotation of ENCRYPTION_KEY is under way', () => rotationRemark(database, environment)],
  ];
}
