import type { Sql } from 'postgres';
import * as z from 'zod';
import { storedName } from '../../core/db/columns.ts';
import { currentForm } from '../../core/values/phone.ts';
import type { Resource } from '../../records/resources/resource.ts';
import { PUBLIC_FETCH_FLAG } from '../../records/webhooks/address.ts';
import { type Deployment, wrangler } from './deployment.ts';
import { readDeploymentSecrets, secretsFile } from './secrets-file.ts';

/** A mark other than ok and FAIL, with its note. None of them changes the exit code. */
export type Remark = ['fixed' | 'unknown' | 'warn', string];

/** What should be so, and a check that says what to do when it is not. A deployment works without. */
export type Advice = [title: string, check: () => Promise<Remark | undefined> | Remark | undefined];

/** Prints a check's line, and returns whether it passed. A check throws what is wrong, or may return a remark. */
export type Report = (...check: Advice) => Promise<boolean>;

export const NOT_ASKED: Remark = ['unknown', 'Cloudflare could not be asked; sign in with npx wrangler login'];

export function reportLine(title: string, [mark = 'ok', note]: string[] = []): string {
  return `${mark.padEnd(8)}${title}${note ? `: ${note}` : ''}`;
}

export const warnIf = (isSo: unknown, note: string): Remark | undefined => (isSo ? ['warn', note] : undefined);

export function previewWarning({ name, preview_urls }: Deployment): Remark | undefined {
  return warnIf(
    preview_urls !== false,
    `each old version may stay reachable with its old keys; set preview_urls = false in [env.${name}] of wrangler.toml, and deploy`,
  );
}

/** Names only, since a value may be a password. */
function droppedOptions(databaseUrl: string): Remark | undefined {
  const dropped = [...new URL(databaseUrl).searchParams]
    .filter(([name, value]) => !(name === 'sslmode' && value === 'require'))
    .map(([name]) => name);
  return warnIf(
    dropped.length > 0,
    `it is not given ${dropped.join(', ')}. It always uses TLS; to verify the certificate, see npx wrangler hyperdrive update --help. Set the rest, such as a search_path, on the role`,
  );
}

function leftoverSecrets(deployment: Deployment): Remark | undefined {
  const { name } = deployment;
  const { ok, output } = wrangler(deployment, ['secret', 'list', '--format=json']);
  if (!ok) return /Worker .* not found/.test(output) ? undefined : NOT_ASKED;
  // A notice, such as of a proxy, may come before the list.
  const live = z.array(z.object({ name: z.string() })).parse(JSON.parse(output.slice(output.search(/^\[/m))));
  const inFile = readDeploymentSecrets(name);
  const left = live.map((secret) => secret.name).filter((secret) => !Object.hasOwn(inFile, secret));
  return warnIf(
    left.length > 0,
    `still in force, though not in ${secretsFile(name)}: ${left.join(', ')}; remove each with npx wrangler secret delete <name> --env ${name}`,
  );
}

/** For an environment, or for the top level of wrangler.toml. */
export function webhookAdvice({ compatibility_flags }: Pick<Deployment, 'compatibility_flags'>): Advice {
  return [
    'Webhooks cannot go past your firewall',
    () =>
      warnIf(
        !compatibility_flags?.includes(PUBLIC_FETCH_FLAG),
        `a reseller's webhook to another host of your zone would go straight to its origin; add compatibility_flags = ["${PUBLIC_FETCH_FLAG}"] to wrangler.toml`,
      ),
  ];
}

export function cloudAdvice(deployment: Deployment, databaseUrl: string | undefined): Advice[] {
  const { name, observability, placement } = deployment;
  return [
    ['Preview URLs are off', () => previewWarning(deployment)],
    webhookAdvice(deployment),
    [
      "Cloudflare's logs leave out query strings",
      () =>
        warnIf(
          observability?.enabled !== false && !observability?.redact_query_string,
          'add redact_query_string = true to observability in wrangler.toml',
        ),
    ],
    [
      'The Worker is placed near Postgres',
      () =>
        warnIf(
          !(placement?.region ?? placement?.host ?? placement?.hostname),
          `name the database's region in [env.${name}] of wrangler.toml, as in placement = { region = "aws:eu-west-1" }`,
        ),
    ],
    ['Hyperdrive needs no option of DATABASE_URL', () => (databaseUrl ? droppedOptions(databaseUrl) : undefined)],
    ['Cloudflare holds no secret that has left the file', () => leftoverSecrets(deployment)],
  ];
}

/** Supabase serves what these two roles may reach to anyone who has the project's public key. */
async function exposedTables(sql: Sql, resources: Resource[]): Promise<Remark | undefined> {
  const [exposed] = await sql`
    select string_agg(distinct class.oid::regclass::text, ', ') as tables, string_agg(distinct rolname, ', ') as roles
    from pg_class class join pg_namespace schema on schema.oid = relnamespace cross join pg_roles role
    where rolname in ('anon', 'authenticated') and relkind in ('r', 'p') and not relrowsecurity
      and (nspname = current_schema() or relname in ${sql(resources.map(({ table }) => storedName(table)))})
      and has_schema_privilege(role.oid, schema.oid, 'usage')
      and (has_any_column_privilege(role.oid, class.oid, 'select, insert, update')
        or has_table_privilege(role.oid, class.oid, 'delete'))`;
  return warnIf(
    exposed?.tables,
    `it would serve these past every scope; turn it off, or run: revoke all on ${exposed?.tables} from ${exposed?.roles}`,
  );
}

const COLLISIONS_SHOWN = 50;

/** Release 0.1 took `+61 0412…` and `+61 412…` for two numbers. Both accounts still sign in. */
async function collidingPhones(sql: Sql): Promise<Remark | undefined> {
  const [{ exists } = {}] = await sql`select to_regclass('tb_account') is not null as exists`;
  const rows = exists
    ? await sql`select id, phone from tb_account where deleted_at is null and phone like '+%' order by id`
    : [];
  const groups = [...Map.groupBy(rows, ({ phone }) => currentForm(phone)).values()].filter(({ length }) => length > 1);
  const shown = groups
    .slice(0, COLLISIONS_SHOWN)
    .map((group) => group.map(({ id, phone }) => `id ${id} (${phone})`).join(' and '));
  return warnIf(
    groups.length > 0,
    `${groups.length} shared: ${shown.join('; ')}; give all but one of each another phone`,
  );
}

export function databaseAdvice(sql: Sql, resources: Resource[]): Advice[] {
  return [
    ["No table is open to Supabase's Data API", () => exposedTables(sql, resources)],
    ['No two accounts have one phone number in different forms', () => collidingPhones(sql)],
  ];
}
