import * as z from 'zod';
import { PUBLIC_FETCH_FLAG } from '../../records/webhooks/address.ts';
import { type Deployment, wrangler } from './deployment.ts';
import { type Advice, type Remark, warnIf } from './report.ts';
import { readDeploymentSecrets, secretsFile } from './secrets-file.ts';

export const NOT_ASKED: Remark = ['unknown', 'Cloudflare could not be asked; sign in with npx wrangler login'];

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
