import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';

/**
 * Providers that depart from the specification as some large ones do, each under a path of its own. `quirks` has by
 * name: `metadata`, `claims` and `key` to add to each, `accepts` for the client's credentials, and `secretKey` for HS256.
 */
export async function startQuirkyProviders(quirks) {
  const { privateKey, publicKey } = await generateKeyPair('RS256');
  const jwk = { ...(await exportJWK(publicKey)), kid: 'key' };
  const client = { client_id: '1234-abc.apps.example.com', client_secret: 'GOCSPX-a_b.c~d/e=0123456789abcdefghijklmn' };
  const server = createServer(async (request, response) => {
    const [, name, ...rest] = request.url.split('/');
    const [own, issuer] = [quirks(origin)[name], `${origin}/${name}/v2.0`];
    const answer = (body, status = 200) =>
      response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
    if (own.isAbsent) return answer({}, 404);
    if (rest.at(-1) === 'keys') return answer({ keys: [{ ...jwk, ...own.key }] });
    if (rest.at(-1) !== 'token') {
      const endpoints = { authorization_endpoint: `${issuer}/auth`, token_endpoint: `${issuer}/token` };
      const id_token_signing_alg_values_supported = [own.secretKey ? 'HS256' : 'RS256'];
      return answer({
        issuer,
        ...endpoints,
        jwks_uri: `${issuer}/keys`,
        id_token_signing_alg_values_supported,
        ...own.metadata,
      });
    }
    const form = new URLSearchParams(await text(request));
    const sent = { basic: atob(request.headers.authorization?.slice(6) ?? ''), post: form.get('client_secret') };
    if (own.accepts?.(sent, client) === false) return answer({ error: 'invalid_client' }, 401);
    // The code is the nonce, so that nothing has to be remembered.
    const id_token = await new SignJWT({
      iss: issuer,
      aud: client.client_id,
      sub: 'ann',
      nonce: form.get('code'),
      ...own.claims,
    })
      .setProtectedHeader(own.secretKey ? { alg: 'HS256' } : { alg: 'RS256', kid: 'key' })
      .setIssuedAt()
      .setExpirationTime('5m')
      .sign(own.secretKey ? Buffer.from(own.secretKey(client)) : privateKey);
    return answer({ access_token: 'unused', token_type: 'bearer', id_token });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  return {
    origin,
    settings: Object.keys(quirks(origin)).map((id) => ({ id, name: id, issuer: `${origin}/${id}/v2.0`, ...client })),
    stop: () => server.close().closeAllConnections(),
  };
}
