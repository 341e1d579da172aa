import * as z from 'zod';
import { isNetwork } from '../http/networks.ts';
import { t } from '../text.ts';
import { DAY_SECONDS } from '../units.ts';
import { saying } from '../validation/saying.ts';
import { decimalsOf } from '../values/currency.ts';
import { isPhoneRegion } from '../values/phone.ts';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const;

export const requestCount = z.int().min(1).max(1_000_000_000);

const network = z
  .string()
  .max(50)
  .refine(isNetwork, saying(t('must be an address or a network such as 203.0.113.0/24')));

const route = z
  .string()
  .max(200)
  .meta({ examples: ['POST /api/v1/orders'] });

export const settingsSchema = z
  .object({
    request_limits: z.boolean().meta({ description: 'False treats every address as if it were on the allow_list' }),
    // Root signs in as an anonymous caller, so this one has a floor.
    anonymous_per_minute: requestCount.min(5).meta({ description: 'Requests without a credential, by address' }),
    consumer_per_minute: requestCount.meta({ description: 'Requests by one customer' }),
    enterprise_per_minute: requestCount.meta({ description: 'Requests by one enterprise, with its keys and staff' }),
    agent_per_minute: requestCount.meta({ description: 'Requests by one agent, with its keys and staff' }),
    platform_per_minute: requestCount.meta({ description: 'Requests by one platform, with its keys and staff' }),
    root_per_minute: requestCount.meta({ description: 'Requests by one root, with its keys and staff' }),
    burst_limit: requestCount.nullable().meta({ description: 'Requests by one account in burst_seconds' }),
    burst_seconds: z.int().min(1).max(59).meta({ description: 'The window of burst_limit' }),
    daily_quota: requestCount.nullable().meta({ description: 'Requests by one account in 24 hours' }),
    route_limits: z
      .array(z.strictObject({ route, per_minute: requestCount }))
      .max(100)
      .meta({ description: 'Requests a minute by one caller to one route' }),
    // Apart from route_limits, whose readers expect a number a minute and send back only the fields that they know.
    route_windows: z
      .array(z.strictObject({ route, limit: requestCount, window_seconds: z.int().min(1).max(DAY_SECONDS) }))
      .max(100)
      .meta({ description: 'Route limits with a window of their own; a route may have several' }),
    allow_list: z.array(network).max(100).meta({ description: 'Networks that the request limits leave alone' }),
    login_failures_per_name_and_ip: requestCount.meta({
      description: 'Wrong guesses a minute at one name from one address',
    }),
    login_failures_per_name: requestCount
      .min(5)
      .meta({ description: 'Wrong guesses a minute at one name from all addresses' }),
    login_failures_per_ip: requestCount
      .min(5)
      .meta({ description: 'Wrong guesses a minute at all names from one address' }),
    rejections_per_ip: requestCount.meta({ description: 'Invalid tokens and keys from one address in a minute' }),
    second_factor_required_for: z
      .array(z.int().min(1).max(4))
      .max(4)
      .meta({ description: 'The account types that, with their staff, need a second factor or a passkey' }),
    phone_region: z
      .string()
      .refine(isPhoneRegion, saying(t('must be a country code such as CN or US')))
      .meta({ description: 'Where a phone number without a country code is dialled', examples: ['CN'] }),
    order_currency: z
      .string()
      .refine((code) => decimalsOf(code) !== undefined, saying(t('must be a currency code such as EUR')))
      .nullable()
      .meta({ description: "Of the built-in orders' amounts, which stay in hundredths", examples: ['EUR'] }),
    log_level: z.enum(LOG_LEVELS).meta({ description: 'The least level that the app log keeps' }),
    log_bodies: z.boolean().meta({ description: 'Whether the access log keeps bodies' }),
  })
  .meta({ id: 'Settings' });

export type Settings = z.output<typeof settingsSchema>;

export const DEFAULT_SETTINGS: Settings = {
  request_limits: true,
  anonymous_per_minute: 100,
  consumer_per_minute: 100,
  enterprise_per_minute: 1000,
  agent_per_minute: 1000,
  platform_per_minute: 5000,
  root_per_minute: 10_000,
  burst_limit: null,
  burst_seconds: 1,
  daily_quota: null,
  route_limits: [],
  route_windows: [],
  allow_list: [],
  login_failures_per_name_and_ip: 5,
  login_failures_per_name: 30,
  login_failures_per_ip: 50,
  rejections_per_ip: 100,
  second_factor_required_for: [],
  phone_region: 'CN',
  order_currency: null,
  log_level: 'info',
  log_bodies: true,
};

/** A value that someone has damaged in the database falls back to its default, and takes no other with it. */
export function withDefaults(stored: Record<string, unknown> | undefined): Settings {
  const entries = Object.entries(settingsSchema.shape).map(([name, schema]) => {
    const { success, data } = schema.safeParse(stored?.[name]);
    return [name, success ? data : DEFAULT_SETTINGS[name as keyof Settings]];
  });
  return Object.fromEntries(entries) as Settings;
}
