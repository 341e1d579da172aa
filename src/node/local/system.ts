import { randomUUID } from 'node:crypto';
import { type Declarations, openServices, type Services } from '../../core/services.ts';
import { generateEncryptionKey, generateSigningKey } from './secrets.ts';

/** The Worker's variables, all text. */
export type Variables = Record<string, string>;

/** Runs the Worker's own rules from Node, in one transaction. They need no Redis, and sign nothing. */
export async function asSystem<Result>(
  databaseUrl: string,
  { BCRYPT_COST, ...variables }: Partial<Variables>,
  work: (services: Services) => Promise<Result>,
  project?: Declarations,
): Promise<Result> {
  const unused = {
    UPSTASH_REDIS_REST_URL: 'http://unused.invalid',
    UPSTASH_REDIS_REST_TOKEN: 'unused',
    JWT_SIGNING_KEYS: JSON.stringify([await generateSigningKey()]),
    ENCRYPTION_KEY: generateEncryptionKey(),
  };
  // A project's rule on accounts may enqueue a mail, which the Worker must be able to decrypt.
  const env = {
    ...unused,
    ...(project && variables),
    ENVIRONMENT: 'development',
    BCRYPT_COST,
    HYPERDRIVE: { connectionString: databaseUrl },
  };
  const { services, close } = openServices(env, { requestId: randomUUID(), ip: 'local', userAgent: 'canopy' });
  // Only the rules on accounts see the project's tables as it has declared them.
  services.bulkStore.accountRules = project?.accountRules?.(() => ({ ...services, declared: project }));
  try {
    return await services.bulkStore.transaction((store) =>
      work({ ...services, store, cache: { attempt: async () => undefined } }),
    );
  } finally {
    await close();
  }
}
