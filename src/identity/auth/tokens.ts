import { errors, importJWK, type JWK, jwtVerify, SignJWT } from 'jose';
import * as z from 'zod';
import type { Config, SigningKey } from '../../core/config.ts';
import { lru } from '../../core/lru.ts';

const ALGORITHM = 'ES256';
export const ACCESS_TOKEN_SECONDS = 15 * 60;

/** Each kind of token has its own audience and type, so that none is accepted in place of another. */
interface TokenKind<Claims> {
  audience: string;
  type: string;
  claims: z.ZodType<Claims>;
  /** `ACCESS_TOKEN_SECONDS` unless given. */
  seconds?: number;
}

const subject = z.string().regex(/^[1-9]\d{0,14}$/);

/** Says who is calling, never what they hold. The type, and the company of staff, are there only to pick the rate limit. */
export const ACCOUNT_TOKEN = {
  audience: 'canopy:api',
  type: 'at+jwt',
  claims: z.object({
    sub: subject,
    sid: z.int(),
    user_type: z.int(),
    company: z.object({ id: z.int(), user_type: z.int() }).optional(),
  }),
};

/** The subject and the sign-in are the viewer's. */
export const VIEW_TOKEN = {
  audience: 'canopy:view',
  type: 'view+jwt',
  claims: ACCOUNT_TOKEN.claims.extend({ viewed: z.int() }),
  seconds: 3600,
};

/** The subject is an access code's grant; `by` is the field that the consumer signed in with. */
export const CONSUMER_TOKEN = {
  audience: 'canopy:consumer',
  type: 'consumer+jwt',
  claims: z.object({ sub: subject, by: z.enum(['iccid', 'device_id', 'id']) }),
};

export function publicKeyOf({ kid, kty, crv, x, y }: SigningKey): JWK {
  return { kid, kty, crv, x, y, alg: ALGORITHM, use: 'sig' };
}

// Finished keys, never promises: a promise cannot be shared between requests.
const imported = new Map<string, CryptoKey>();

async function cryptoKey(jwk: JWK): Promise<CryptoKey> {
  const name = `${jwk.x}.${jwk.y}.${jwk.d}`;
  const key = imported.get(name) ?? ((await importJWK(jwk, ALGORITHM)) as CryptoKey);
  imported.set(name, key);
  return key;
}

/** The first configured key signs; all of them verify. */
export async function signToken<Claims extends { sub: string }>(
  config: Config,
  kind: TokenKind<Claims>,
  claims: Claims,
): Promise<string> {
  const [key] = config.JWT_SIGNING_KEYS;
  return new SignJWT(claims)
    .setProtectedHeader({ alg: ALGORITHM, typ: kind.type, kid: key.kid })
    .setIssuer(config.JWT_ISSUER)
    .setAudience(kind.audience)
    .setJti(crypto.randomUUID())
    .setIssuedAt()
    .setExpirationTime(`${kind.seconds ?? ACCESS_TOKEN_SECONDS}s`)
    .sign(await cryptoKey(key));
}

// A signature that was good stays good until it expires. Whether the token is revoked is for Postgres to say.
const verified = lru<string, { kind: object; claims: unknown; expiresAt: number }>(2000);

type TokenFault = 'expired' | 'bad_signature' | 'unknown_signing_key' | 'wrong_kind' | 'bad_claims' | 'malformed';

function faultOf(error: errors.JOSEError): TokenFault {
  if (error instanceof errors.JWTExpired) return 'expired';
  if (error instanceof errors.JWKSNoMatchingKey) return 'unknown_signing_key';
  if (error instanceof errors.JWSSignatureVerificationFailed || error instanceof errors.JOSEAlgNotAllowed)
    return 'bad_signature';
  if (error instanceof errors.JWTClaimValidationFailed)
    return ['typ', 'aud'].includes(error.claim) ? 'wrong_kind' : 'bad_claims';
  return 'malformed';
}

/** The token's claims, or a word for what is wrong with it. */
export async function verifyToken<Claims extends object>(
  config: Config,
  kind: TokenKind<Claims>,
  token: string,
): Promise<Claims | TokenFault> {
  const known = verified.get(token);
  if (known?.kind === kind && Date.now() < known.expiresAt) return known.claims as Claims;
  const keyFor = ({ kid }: { kid?: string }): Promise<CryptoKey> => {
    const key = config.JWT_SIGNING_KEYS.find((candidate) => candidate.kid === kid);
    if (!key) throw new errors.JWKSNoMatchingKey();
    return cryptoKey(publicKeyOf(key));
  };
  const { seconds = ACCESS_TOKEN_SECONDS } = kind;
  try {
    const { payload } = await jwtVerify(token, keyFor, {
      algorithms: [ALGORITHM],
      issuer: config.JWT_ISSUER,
      audience: kind.audience,
      typ: kind.type,
      requiredClaims: ['exp'],
      maxTokenAge: seconds,
      // Another isolate's clock may be a little ahead of ours.
      clockTolerance: 5,
    });
    const claims = kind.claims.safeParse(payload).data;
    if (!claims) return 'bad_claims';
    const expiresAt = Math.min(payload.exp ?? 0, (payload.iat ?? 0) + seconds) * 1000;
    verified.set(token, { kind, claims, expiresAt });
    return claims;
  } catch (error) {
    if (error instanceof errors.JOSEError) return faultOf(error);
    throw error;
  }
}
