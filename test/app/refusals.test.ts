import { describe, expect, test } from 'vitest';
import { createWorld } from '../support/world.ts';

const { anonymous, root, createChild, createStaff, createKey, createConsumer } = await createWorld();

const document = JSON.parse((await anonymous.get('//openapi.json')).text);
const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ method, path, ...operation })),
);
const guarded = operations.filter((operation) => operation['x-access'] !== 'public');
const { permissions: allCodes } = await root.ok.get('/profile');

const almighty = await createChild(root, { user_type: 2 });
const rootsStaff = await createStaff();
const strongestKey = await createKey(root, allCodes);
const consumer = await createConsumer(root);

const lacking = new Map();
for (const code of new Set(guarded.map((operation) => operation['x-permission']).filter(Boolean))) {
  lacking.set(code, await createChild(root, { can: allCodes.filter((other) => other !== code) }));
}

test('these routes, and no others, are public', () => {
  expect(
    operations
      .filter((operation) => !guarded.includes(operation))
      .map(({ path }) => path)
      .sort(),
  ).toEqual([
    '/.well-known/jwks.json',
    '/api/c/v1/auth/login',
    '/api/v1/auth/email/verify',
    '/api/v1/auth/forgot',
    '/api/v1/auth/invitation',
    '/api/v1/auth/login',
    '/api/v1/auth/methods',
    '/api/v1/auth/oidc/finish',
    '/api/v1/auth/oidc/login',
    '/api/v1/auth/oidc/start',
    '/api/v1/auth/passkeys/challenge',
    '/api/v1/auth/passkeys/login',
    '/api/v1/auth/refresh',
    '/api/v1/auth/register',
    '/api/v1/auth/reset',
    '/api/v1/auth/reset/check',
    '/api/v1/brand',
    '/api/v1/brand/logos/{id}/{file}',
    '/api/v1/console/language',
    '/health',
    '/health/ready',
  ]);
});

describe.each(guarded)(
  '$method $path',
  ({ method, path, 'x-permission': permission, 'x-access': access, security }) => {
    const call = (client) => client.send(method, `/${path.replace(/\{\w+\}/g, '1')}`);

    test('refuses no token and a bad token', async () => {
      for (const [client, code] of [
        [anonymous, 1001],
        [anonymous.bearing(`${root.session.access_token.slice(0, -8)}AAAAAAAA`), 1002],
      ]) {
        const answer = await call(client);
        expect(answer).toMatchObject({ status: 401, code, data: null });
        expect(answer.headers.get('WWW-Authenticate')).toMatch(/^Bearer/);
      }
    });

    test('refuses a token of another kind', async () => {
      for (const client of [access === 'consumer' ? root : consumer, anonymous.bearing(root.session.refresh_token)]) {
        expect((await call(client)).code).toBe(1002);
      }
    });

    if (!security.some((scheme) => scheme.apiKey)) {
      test("refuses even root's strongest key", async () => {
        expect([1002, 1005, 1027]).toContain((await call(strongestKey)).code);
      });
    }

    if (access === 'root') {
      test('refuses anyone else, whatever they hold', async () => {
        for (const client of [almighty, rootsStaff]) expect((await call(client)).code).toBe(1005);
      });
    }

    if (permission) {
      test(`refuses someone who holds everything but ${permission}`, async () => {
        expect(await call(lacking.get(permission))).toMatchObject({
          status: 403,
          code: 1005,
          message: `Permission missing: ${permission}`,
        });
      });
    }
  },
);
