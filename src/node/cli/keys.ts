import { existsSync } from 'node:fs';
import { DEVELOPMENT_PREFIX, signingKeys } from '../../core/config.ts';
import { readWranglerConfig } from '../local/project.ts';
import { generateEncryptionKey, generateSigningKey, loadSecrets } from '../local/secrets.ts';
import { UserError } from '../local/user-error.ts';
import { previewWarning } from './cloud-advice.ts';
import { deploymentOf } from './deployment.ts';

import { localSecretsFile, nextStart, readDeploymentSecrets, saveSecrets, secretsFile } from './secrets-file.ts';

export async function generateKeys(environment: string): Promise<void> {
  const file = secretsFile(environment);
  if (existsSync(file))
    throw new UserError(
      `${file} exists. Replacing it would lock out every second factor; use canopy keys rotate, or rotate-encryption.`,
    );
  saveSecrets(file, {
    UPSTASH_REDIS_REST_URL: '',
    UPSTASH_REDIS_REST_TOKEN: '',
    ENCRYPTION_KEY: generateEncryptionKey(),
    JWT_SIGNING_KEYS: JSON.stringify(await rotated([], '')),
  });
  console.log(
    `Wrote ${file}. Fill in the two Upstash values, keep the file out of git, and store a copy somewhere safe.`,
  );
}

/**
 * The keys are [signing, next, previous]. The next one is published a whole rotation before it signs, so that no
 * isolate and no other service ever meets a token whose key it lacks.
 */
async function rotated([current, next]: unknown[], prefix: string): Promise<unknown[]> {
  return [next ?? (await generateSigningKey(prefix)), await generateSigningKey(prefix), ...(current ? [current] : [])];
}

/** A wrangler.toml that cannot be read is for deploy to report: it must not stand in the way of a revocation. */
function warnOfPreviews(environment: string): void {
  try {
    const [, note] = previewWarning(deploymentOf({ config: readWranglerConfig() }, environment)) ?? [];
    if (note) console.log(`That is not enough, because ${note}.`);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
}

export async function rotateKeys(environment: string | undefined, dropsAll: boolean): Promise<void> {
  if (environment) {
    const secrets = readDeploymentSecrets(environment);
    const keys = dropsAll ? [] : signingKeys.safeParse(secrets.JWT_SIGNING_KEYS).data;
    if (!keys)
      throw new UserError(
        `JWT_SIGNING_KEYS in ${secretsFile(environment)} is damaged. Replace all keys with --revoke.`,
      );
    saveSecrets(secretsFile(environment), { ...secrets, JWT_SIGNING_KEYS: JSON.stringify(await rotated(keys, '')) });
  } else {
    const file = localSecretsFile();
    const secrets = await loadSecrets(file);
    saveSecrets(file, {
      ...secrets,
      signingKeys: await rotated(dropsAll ? [] : secrets.signingKeys, DEVELOPMENT_PREFIX),
    });
  }
  console.log(`Rotated the signing keys. They take effect with the next ${nextStart(environment)}.`);
  if (environment && dropsAll) warnOfPreviews(environment);
}
