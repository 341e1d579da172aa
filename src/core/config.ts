import * as z from 'zod';
import { BINDINGS, type Bucket, type TaskQueue } from './bindings.ts';
import { isNetwork } from './http/networks.ts';
import { providers, publicUrl } from './sign-in-config.ts';

const wholeNumber = (min: number, max: number, fallback: number): z.ZodType<number> =>
  z.coerce.number().int().min(min).max(max).default(fallback);

const json = z.string().transform((text, context): unknown => {
  try {
    return JSON.parse(text);
  } catch {
    context.addIssue('is not valid JSON');
    return z.NEVER;
  }
});

const list = z
  .string()
  .default('')
  .transform((text) => text.split(/[\s,]+/).filter(Boolean));

const coordinate = z.base64url().length(43);

const signingKey = z.object({
  kid: z.string().min(1),
  kty: z.literal('EC'),
  crv: z.literal('P-256'),
  x: coordinate,
  y: coordinate,
  d: coordinate,
});

export type SigningKey = z.output<typeof signingKey>;

export const signingKeys = json.pipe(z.tuple([signingKey], signingKey));

export const encryptionKey = z.base64url().length(43, 'must be 32 bytes in base64url');

export const MAX_PREVIOUS_KEYS = 5;

/** One value that is never empty, because a secret that leaves the file would stay on Cloudflare. */
export const spareKeys = z
  .string()
  .transform((text) => text || '{}')
  .pipe(json)
  .pipe(
    z.strictObject(
      { next: encryptionKey.optional(), previous: z.array(encryptionKey).max(MAX_PREVIOUS_KEYS).default([]) },
      // Zod's own message would quote an unknown name, which may be a key.
      'must be like {"next": "key", "previous": ["key"]}',
    ),
  )
  .prefault('{}');

/** Starts the local stack's keys, so that a deployment can refuse them. */
export const DEVELOPMENT_PREFIX = 'dev-';

const MIN_DEPLOYED_BCRYPT_COST = 10;

const variables = z
  .object({
    ENVIRONMENT: z.enum(['development', 'staging', 'production']),
    HYPERDRIVE: z.object({ connectionString: z.string().min(1) }),
    ...BINDINGS,
    UPSTASH_REDIS_REST_URL: z.url({ protocol: /^https?$/ }),
    UPSTASH_REDIS_REST_TOKEN: z.string().min(1),
    JWT_SIGNING_KEYS: signingKeys,
    ENCRYPTION_KEY: encryptionKey,
    SPARE_ENCRYPTION_KEYS: spareKeys,
    JWT_ISSUER: z.string().min(1).default('canopy'),
    CORS_ORIGINS: list.pipe(
      z.array(
        z.string().refine((origin) => URL.parse(origin)?.origin === origin, 'must be like https://app.example.com'),
      ),
    ),
    TRUSTED_PROXY_NETWORKS: list.pipe(
      z.array(z.string().refine(isNetwork, 'must be an address or a network such as 203.0.113.0/24')).max(100),
    ),
    TRUSTED_PROXY_HEADER: z
      .string()
      .regex(/^[\w-]*$/, 'must be the name of one header, such as X-Forwarded-For')
      .default(''),
    CANOPY_PUBLIC_URL: publicUrl.optional(),
    CANOPY_MAIL_FROM: z.email('must be an address such as no-reply@example.com').optional(),
    /** Set by the local stack. */
    CANOPY_MAIL_DROP: z.url().optional(),
    CANOPY_OIDC_PROVIDERS: json.pipe(providers).prefault('[]'),
    BCRYPT_COST: wholeNumber(4, 15, MIN_DEPLOYED_BCRYPT_COST),
    SCOPE_ID_LIST_LIMIT: wholeNumber(0, 10_000, 1000),
    TALLY_FROM_ROWS: wholeNumber(0, 1_000_000_000, 2000),
    DATABASE_TIMEOUT_MS: wholeNumber(100, 60_000, 5000),
    CANOPY_DATABASE_BATCHES: z.coerce.string().pipe(z.stringbool('must be 0 or 1')).default(true),
    REDIS_TIMEOUT_MS: wholeNumber(10, 5000, 300),
  })
  .refine((config) => config.TRUSTED_PROXY_NETWORKS.length > 0 === (config.TRUSTED_PROXY_HEADER !== ''), {
    path: ['TRUSTED_PROXY_NETWORKS'],
    error: 'must be set together with TRUSTED_PROXY_HEADER',
  })
  .refine((config) => !config.CANOPY_MAIL || config.CANOPY_MAIL_FROM, {
    path: ['CANOPY_MAIL_FROM'],
    error: 'must be set together with the binding CANOPY_MAIL',
  })
  .refine(
    (config) => config.CANOPY_PUBLIC_URL || !(config.CANOPY_MAIL_FROM || config.CANOPY_OIDC_PROVIDERS.length > 0),
    {
      path: ['CANOPY_PUBLIC_URL'],
      error: 'must be set for mail and for OpenID Connect',
    },
  )
  .superRefine((config, context) => {
    if (config.ENVIRONMENT === 'development') return;
    const objections = {
      BCRYPT_COST: config.BCRYPT_COST < MIN_DEPLOYED_BCRYPT_COST && `must be at least ${MIN_DEPLOYED_BCRYPT_COST}`,
      JWT_SIGNING_KEYS:
        config.JWT_SIGNING_KEYS.some(({ kid }) => kid.startsWith(DEVELOPMENT_PREFIX)) && 'must not hold a local key',
      ENCRYPTION_KEY: config.ENCRYPTION_KEY.startsWith(DEVELOPMENT_PREFIX) && 'must not be a local key',
      SPARE_ENCRYPTION_KEYS:
        config.SPARE_ENCRYPTION_KEYS.next?.startsWith(DEVELOPMENT_PREFIX) && 'must not have a local key as the next',
      CANOPY_PUBLIC_URL: config.CANOPY_PUBLIC_URL?.startsWith('http:') && 'must use https',
      CANOPY_MAIL_DROP: config.CANOPY_MAIL_DROP && 'must not be set',
      CANOPY_OIDC_PROVIDERS:
        config.CANOPY_OIDC_PROVIDERS.some(({ issuer }) => issuer.startsWith('http:')) && 'must use https',
      UPSTASH_REDIS_REST_URL: !config.UPSTASH_REDIS_REST_URL.startsWith('https:') && 'must use https',
    };
    for (const [name, objection] of Object.entries(objections)) {
      if (objection) context.addIssue({ code: 'custom', path: [name], message: `${objection} outside development` });
    }
  });

export const CONFIG_VARIABLES: string[] = Object.keys(variables.shape).filter(
  (name) => name !== 'HYPERDRIVE' && !(name in BINDINGS),
);

export type Config = z.output<typeof variables>;

/** Names each bad variable, but never its value: most are secrets. */
class ConfigError extends Error {
  override name = 'ConfigError';
}

const parsed = new WeakMap<object, Config>();

/** Checks variables and bindings against a schema: Canopy's, or a route's own. */
export function readBindings<Schema extends z.ZodType>(schema: Schema, env: object): z.output<Schema> {
  const result = schema.safeParse(env, { error: (issue) => (issue.input === undefined ? 'is missing' : undefined) });
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => `${issue.path.join('.')}: ${issue.message}`);
  throw new ConfigError(`Invalid configuration. ${problems.join('; ')}`);
}

export function readConfig(env: object): Config {
  const config = parsed.get(env) ?? readBindings(variables, env);
  parsed.set(env, config);
  return config;
}

export function bindingsOf({ FILES, TASKS }: Config): { FILES: Bucket; TASKS: TaskQueue } {
  if (!FILES || !TASKS) throw new ConfigError(`Invalid configuration. ${FILES ? 'TASKS' : 'FILES'}: is missing`);
  return { FILES, TASKS };
}
