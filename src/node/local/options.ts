import { resolve } from 'node:path';
import * as z from 'zod';
import { newPassword } from '../../access/credentials/passwords.ts';
import type { DemoSize } from '../demo/network.ts';
import type { DemoScript } from '../demo/script.ts';
import { UserError } from './user-error.ts';

const PORT_RANGE = 'must be a number from 1 to 65535';

const databaseUrl = z.url({
  protocol: /^postgres(ql)?$/,
  error: 'must be like postgres://user:password@host:5432/database',
});

const SIZE = 'must be a size such as 500K, 100MB or 2G';
const DAYS = 'must be a number of days from 1 to 3650';

/** In the form that the rotating stream takes. */
const logSize = (fallback: string): z.ZodType<string> =>
  z
    .string()
    .regex(/^[1-9]\d{0,5} ?[KMG]B?$/i, SIZE)
    .transform((size) => size.toUpperCase().replace(/[ B]/g, ''))
    .default(fallback);

const logDays = (fallback: number): z.ZodType<number> =>
  z.coerce.number(DAYS).int(DAYS).min(1, DAYS).max(3650, DAYS).default(fallback);

const environment = z
  .object({
    PORT: z.coerce.number(PORT_RANGE).int(PORT_RANGE).min(1, PORT_RANGE).max(65_535, PORT_RANGE).default(8787),
    CANOPY_DATA_DIR: z
      .string()
      .default('.canopy')
      .transform((folder) => resolve(folder)),
    CANOPY_ROOT_PASSWORD: newPassword.optional(),
    CANOPY_DEMO: z.stringbool('must be 0 or 1').default(true),
    CANOPY_APP_LOG_SIZE: logSize('100M'),
    CANOPY_APP_LOG_DAYS: logDays(30),
    CANOPY_ACCESS_LOG_SIZE: logSize('500M'),
    CANOPY_ACCESS_LOG_DAYS: logDays(90),
    CANOPY_LOG_COMPRESS: z.stringbool('must be 0 or 1').default(true),
    DATABASE_URL: databaseUrl.optional(),
    REDIS_URL: z.url({ protocol: /^rediss?$/, error: 'must be like redis://host:6379' }).optional(),
    UPSTASH_REDIS_REST_URL: z.string().optional(),
    UPSTASH_REDIS_REST_TOKEN: z.string().optional(),
  })
  .refine((options) => !options.UPSTASH_REDIS_REST_URL === !options.UPSTASH_REDIS_REST_TOKEN, {
    path: ['UPSTASH_REDIS_REST_URL'],
    error: 'and UPSTASH_REDIS_REST_TOKEN must be set together',
  });

export type StackOptions = z.output<typeof environment> & { demoSize?: DemoSize; demoScript?: DemoScript };

/** The process's variables; an empty one counts as unset. */
export function setVariables(): Record<string, string> {
  return Object.fromEntries(
    Object.entries(process.env).filter((entry): entry is [string, string] => Boolean(entry[1])),
  );
}

export function readOptions(variables = setVariables()): StackOptions {
  const result = environment.safeParse(variables);
  if (result.success) return result.data;
  throw new UserError(result.error.issues.map((issue) => `${issue.path.join('.')} ${issue.message}.`).join('\n'));
}
