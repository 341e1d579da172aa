import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../../src/node/local/ports.ts';

/** Does what a person does after `canopy keys generate`. Nothing listens at the address. */
export async function fillInSecrets(project) {
  const file = join(project, '.secrets.production.json');
  const upstash = {
    UPSTASH_REDIS_REST_URL: `https://127.0.0.1:${await freePort()}`,
    UPSTASH_REDIS_REST_TOKEN: 'token',
  };
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), ...upstash }));
}
