import { createHash, createPrivateKey, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';

const sha256 = (data) => createHash('sha256').update(data).digest();
const text = (bytes) => Buffer.from(bytes).toString('base64url');
const [PRESENT, VERIFIED, HAS_KEY] = [1, 4, 64];
export const [MAY_SYNC, IS_SYNCED] = [8, 8 | 16];

function newPasskey() {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return { id: text(randomBytes(16)), key: privateKey.export({ format: 'jwk' }) };
}

/** One passkey in software, for the answers that a browser would never give. The console's tests use Chromium's. */
export function createAuthenticator(site, saved = newPasskey()) {
  const [id, privateKey] = [Buffer.from(saved.id, 'base64url'), createPrivateKey({ key: saved.key, format: 'jwk' })];
  const common = { id: text(id), rawId: text(id), type: 'public-key' };

  function parts(type, { challenge }, { origin = site, rpId = new URL(site).hostname, counter = 0, ...rest }, extra) {
    const flags = PRESENT | (rest.isUnverified ? 0 : VERIFIED) | (extra ? HAS_KEY : 0) | rest.backup;
    const data = Buffer.concat([sha256(rpId), Buffer.of(flags, 0, 0, 0, counter), extra ?? Buffer.of()]);
    return { data, client: Buffer.from(JSON.stringify({ type, challenge, origin })) };
  }

  return {
    saved,
    create(options, quirks = {}) {
      const { x, y } = saved.key;
      const [rawX, rawY] = [x, y].map((part) => Buffer.from(part, 'base64url'));
      const key = isoCBOR.encode(
        new Map([
          [1, 2],
          [3, -7],
          [-1, 1],
          [-2, rawX],
          [-3, rawY],
        ]),
      );
      const attested = Buffer.concat([Buffer.alloc(16), Buffer.of(0, id.length), id, key]);
      const { data, client } = parts('webauthn.create', options, quirks, attested);
      const object = new Map(Object.entries({ fmt: 'none', attStmt: new Map(), authData: data, ...quirks.object }));
      return { ...common, response: { clientDataJSON: text(client), attestationObject: text(isoCBOR.encode(object)) } };
    },
    get(options, quirks = {}) {
      const { data, client } = parts('webauthn.get', options, quirks);
      const signature = text(sign('sha256', Buffer.concat([data, sha256(client)]), privateKey));
      return { ...common, response: { clientDataJSON: text(client), authenticatorData: text(data), signature } };
    },
  };
}
