import type { AuthenticationResponseJSON, RegistrationResponseJSON } from '@simplewebauthn/server';
import { base64url } from 'jose';
import * as z from 'zod';
import type { Config } from '../../core/config.ts';
import { digestOf } from '../../core/crypto/secrets.ts';
import type { Row } from '../../core/db/columns.ts';
import { errorBecause } from '../../core/errors.ts';
import { describeError } from '../../core/logging/describe-error.ts';
import type { Services } from '../../core/services.ts';
import { passkeySite } from '../../core/sign-in-config.ts';
import type { Account } from '../../core/tables/accounts.ts';
import type { passkeys } from '../../core/tables/ways-in.ts';
import { t } from '../../core/text.ts';
import { CHALLENGE_MS } from '../auth/challenges.ts';

/* The protocol. Its library is large, and so is evaluated on first use and not when the Worker starts. */

export type Passkey = Row<typeof passkeys>;

const encoded = (max: number): z.ZodString =>
  z
    .string()
    .max(max)
    .regex(/^[\w-]+$/);

const credential = { id: encoded(1400), rawId: encoded(1400), type: z.literal('public-key') };
const clientDataJSON = encoded(4096);
const AS_JSON = { description: "The browser's PublicKeyCredential, as its toJSON() gives it" };

export const attestation = z
  .object({ ...credential, response: z.object({ clientDataJSON, attestationObject: encoded(65_536) }) })
  .meta(AS_JSON);

export const assertion = z
  .object({
    ...credential,
    response: z.object({
      clientDataJSON,
      authenticatorData: encoded(4096),
      signature: encoded(8192),
    }),
  })
  .meta(AS_JSON);

export type Attestation = z.output<typeof attestation>;
export type Assertion = z.output<typeof assertion>;

/** EdDSA, ES256 and RS256. */
const ALGORITHMS = [-8, -7, -257];

function siteOf(config: Config): URL {
  const site = passkeySite(config);
  if (site) return site;
  throw errorBecause('wrongState', t('this deployment has no passkeys'));
}

function expectations(config: Config): { expectedOrigin: string[]; expectedRPID: string } {
  const { origin, hostname } = siteOf(config);
  return { expectedOrigin: [origin, ...config.CORS_ORIGINS], expectedRPID: hostname };
}

/** The same for all of an account's passkeys, and it tells nothing of the account. */
function handleOf({ id, created_at }: Account): Promise<string> {
  return digestOf(`passkey ${id} ${created_at.getTime()}`);
}

/** What the browser says that it was asked to sign. Empty when that cannot be read. */
export function challengeIn({ response }: Attestation | Assertion): string {
  try {
    return z.string().parse(JSON.parse(new TextDecoder().decode(base64url.decode(response.clientDataJSON))).challenge);
  } catch {
    return '';
  }
}

export async function creationOptions(
  config: Config,
  account: Account,
  existing: Passkey[],
): Promise<{ challenge: string }> {
  const { hostname } = siteOf(config);
  const { generateRegistrationOptions } = await import('@simplewebauthn/server');
  return generateRegistrationOptions({
    rpID: hostname,
    rpName: hostname,
    userID: new Uint8Array(base64url.decode(await handleOf(account))),
    userName: account.username,
    userDisplayName: account.display_name ?? account.username,
    timeout: CHALLENGE_MS,
    excludeCredentials: existing.map(({ credential_id }) => ({ id: credential_id })),
    authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
    supportedAlgorithmIDs: ALGORITHMS,
  });
}

export async function requestOptions(config: Config): Promise<{ challenge: string }> {
  const rpID = siteOf(config).hostname;
  const { generateAuthenticationOptions } = await import('@simplewebauthn/server');
  return generateAuthenticationOptions({ rpID, timeout: CHALLENGE_MS, userVerification: 'required' });
}

/** The library throws for whatever is wrong with a response. */
function orNothing<Result>({ log }: Services, check: () => Promise<Result | undefined>): Promise<Result | undefined> {
  return check().catch((error: unknown) => {
    log.info('A passkey was refused', { cause: describeError(error).message });
    return undefined;
  });
}

/** We ask for none, but some security keys send one. Checking it would fetch lists from addresses that it names. */
async function withoutAttestation(attestationObject: string): Promise<string> {
  const { decodeAttestationObject, isoCBOR } = await import('@simplewebauthn/server/helpers');
  const authData = decodeAttestationObject(new Uint8Array(base64url.decode(attestationObject))).get('authData');
  return base64url.encode(isoCBOR.encode(new Map(Object.entries({ fmt: 'none', attStmt: new Map(), authData }))));
}

type Syncing = Pick<Passkey, 'is_synced' | 'may_sync'>;

function syncingOf(info: { credentialBackedUp: boolean; credentialDeviceType: string }): Syncing {
  return { is_synced: info.credentialBackedUp, may_sync: info.credentialDeviceType === 'multiDevice' };
}

/** The new passkey, if the response is good. Its challenge is for the caller to look up. */
export async function verifyAttestation(
  services: Services,
  given: Attestation,
): Promise<(Pick<Passkey, 'rp_id' | 'credential_id' | 'public_key' | 'counter'> & Syncing) | undefined> {
  const expected = expectations(services.config);
  const { verifyRegistrationResponse } = await import('@simplewebauthn/server');
  return orNothing(services, async () => {
    const response = {
      ...given.response,
      attestationObject: await withoutAttestation(given.response.attestationObject),
    };
    const { registrationInfo: info } = await verifyRegistrationResponse({
      ...expected,
      response: { ...given, response, clientExtensionResults: {} } satisfies RegistrationResponseJSON,
      expectedChallenge: challengeIn(given),
      supportedAlgorithmIDs: ALGORITHMS,
    });
    if (info?.credential.id !== given.id) return undefined;
    return {
      rp_id: expected.expectedRPID,
      credential_id: info.credential.id,
      public_key: base64url.encode(info.credential.publicKey),
      counter: info.credential.counter,
      ...syncingOf(info),
    };
  });
}

/** What its use changes, if the response is good. A counter that lags betrays a copy, unless copies are meant. */
export async function verifyAssertion(
  services: Services,
  given: Assertion,
  passkey: Passkey,
): Promise<(Pick<Passkey, 'counter'> & Syncing) | undefined> {
  const expected = expectations(services.config);
  const { verifyAuthenticationResponse } = await import('@simplewebauthn/server');
  return orNothing(services, async () => {
    const { verified, authenticationInfo: info } = await verifyAuthenticationResponse({
      ...expected,
      response: {
        ...given,
        clientExtensionResults: {},
      } satisfies AuthenticationResponseJSON,
      expectedChallenge: challengeIn(given),
      credential: {
        id: passkey.credential_id,
        publicKey: new Uint8Array(base64url.decode(passkey.public_key)),
        counter: passkey.is_synced || passkey.may_sync ? 0 : passkey.counter,
      },
    });
    return verified ? { counter: Math.max(info.newCounter, passkey.counter), ...syncingOf(info) } : undefined;
  });
}
