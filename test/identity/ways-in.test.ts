import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { URI } from 'otpauth';
import { beforeAll, describe, expect, test } from 'vitest';
import { readConfig } from '../../src/core/config.ts';
import { openMailFolder } from '../../src/node/local/mail-folder.ts';
import { createAuthenticator } from '../support/authenticator.ts';
import { PASSWORD } from '../support/client.ts';
import { mailbox } from '../support/mail.ts';
import { startProvider } from '../support/oidc-provider.ts';
import { createWorld } from '../support/world.ts';
import { dutyTests } from './ways-in/duties.ts';
import { oidcTests } from './ways-in/oidc.ts';
import { passkeyTests } from './ways-in/passkeys.ts';
import { providerTests } from './ways-in/providers.ts';
import { recoveryTests } from './ways-in/recovery.ts';

/** Only ever written into links and signatures. */
const SITE = 'https://canopy.test';

const folder = mkdtempSync(join(tmpdir(), 'canopy-mail-'));
const [drop, provider] = await Promise.all([openMailFolder(folder, () => {}), startProvider()]);
await provider.serve(SITE);
const world = await createWorld({
  CANOPY_PUBLIC_URL: SITE,
  CANOPY_MAIL_DROP: drop.url,
  CANOPY_OIDC_PROVIDERS: JSON.stringify([provider.settings]),
});
world.stops.push(drop.stop, provider.stop, () => rmSync(folder, { recursive: true }));
const { root, anonymous, createChild, createKey } = world;

async function addPasskey(account, quirks) {
  const device = createAuthenticator(SITE);
  const options = await account.ok.post('/auth/passkeys/options', { password: PASSWORD });
  const added = await account.post('/auth/passkeys', { name: 'Laptop', credential: device.create(options, quirks) });
  const prove = async (changes) => ({
    credential: device.get(await anonymous.ok.post('/auth/passkeys/challenge'), changes),
  });
  const login = async (changes) => anonymous.post('/auth/passkeys/login', await prove(changes));
  return { ...added.data, added, device, prove, login, path: '/auth/passkeys/login' };
}

/** As far as coming back from the provider. */
async function visitProvider(subject, email = null) {
  Object.assign(provider.state, { subject, email });
  const { authorization_url, flow_token } = await anonymous.ok.post('/auth/oidc/start', { provider: 'acme' });
  return { flow_token, authorization_response: await provider.visit(authorization_url) };
}

async function proveIdentity(subject, email) {
  const visit = await visitProvider(subject, email);
  await anonymous.ok.post('/auth/oidc/finish', visit);
  return { flow_token: visit.flow_token };
}

async function addIdentity(account) {
  const prove = () => proveIdentity(`subject-${account.id}`);
  const added = await account.ok.post('/auth/identities', { ...(await prove()), password: PASSWORD });
  return {
    ...added,
    prove,
    login: async () => anonymous.post('/auth/oidc/login', await prove()),
    path: '/auth/oidc/login',
  };
}

async function addTotp(account) {
  const { otpauth_url } = await account.ok.post('/auth/totp/setup', { password: PASSWORD });
  return (await account.ok.post('/auth/totp/enable', { otp: URI.parse(otpauth_url).generate() })).recovery_codes;
}

async function hire(company) {
  const staff = await createChild(company, { is_staff: true });
  expect(staff.is_staff).toBe(true);
  return staff;
}

const bearer = ({ data }) => anonymous.bearing(data.access_token);
const kit = { ...world, SITE, provider, mail: mailbox(folder), addPasskey, addIdentity, addTotp, hire, bearer };

describe('recovery', () => recoveryTests(kit));
describe('passkeys', () => passkeyTests(kit));
describe('OpenID Connect', () => oidcTests({ ...kit, visitProvider, proveIdentity }));

describe('providers with ways of their own', () => providerTests(kit));

describe.each([
  ['passkeys', addPasskey],
  ['identities', addIdentity],
])('%s are one more way to the same sign-in', (name, add) => {
  test('a proof works once, also when it is sent several times at once', async () => {
    const account = await createChild();
    const way = await add(account);
    const proof = await way.prove();
    const answers = await Promise.all([1, 2, 3].map(() => anonymous.post(way.path, proof)));
    expect(answers.filter(({ code }) => code === 0).map(({ data }) => data.account.id)).toEqual([account.id]);
  });

  test('the second factor, disabling, suspension and deletion hold', async () => {
    const account = await createChild();
    const way = await add(account);
    const [otp] = await addTotp(account);
    const proof = await way.prove();
    expect((await anonymous.post(way.path, proof)).code).toBe(1028);
    expect((await anonymous.post(way.path, { ...proof, otp: '000000' })).code).toBe(1029);
    const signedIn = bearer(await anonymous.post(way.path, { ...proof, otp }));
    await signedIn.ok.get('/profile');
    await root.ok.post(`/accounts/${account.id}/suspend`);
    expect([(await way.login()).code, (await signedIn.get('/profile')).code]).toEqual([1011, 1002]);
    await root.ok.post(`/accounts/${account.id}/resume`);
    await root.ok.put(`/accounts/${account.id}`, { status: 0 });
    expect((await way.login()).code).toBe(1011);
    await root.ok.delete(`/accounts/${account.id}`);
    expect([1038, 1040]).toContain((await way.login()).code);
  });

  test('removing one ends the sign-ins made with it, and only its holder can', async () => {
    const account = await createChild();
    const way = await add(account);
    const signedIn = bearer(await way.login());
    expect((await root.delete(`/auth/${name}/${way.id}`)).code).toBe(1006);
    await account.ok.delete(`/auth/${name}/${way.id}`);
    expect((await signedIn.get('/profile')).code).toBe(1002);
    expect(await account.ok.get(`/auth/${name}`)).toEqual([]);
    expect([1038, 1040]).toContain((await way.login()).code);
  });

  describe("another's", () => {
    const callers = {};
    let path, way, ofStaff;
    beforeAll(async () => {
      const weak = await createChild(root, { can: ['account:create', 'account:read', 'account:update'] });
      const holder = await createChild(weak);
      const key = await createKey(holder, ['account:read', 'account:update']);
      Object.assign(callers, { weak, holder, key, stranger: await createChild(), staff: await hire(holder) });
      [way, ofStaff] = [await add(holder), await add(callers.staff)];
      path = `/accounts/${holder.id}/${name}`;
    });

    test.each([
      ['delete', 'weak', 1017],
      ['delete', 'stranger', 1010],
      ['delete', 'staff', 1017],
      ['delete', 'key', 1018],
      ['delete', 'holder', 1018],
      ['get', 'weak', 0],
      ['get', 'stranger', 1010],
      ['get', 'staff', 1017],
      ['get', 'key', 1027],
    ])('%s by %s answers %i', async (method, who, code) => {
      expect((await callers[who][method](path)).code).toBe(code);
    });

    test("are not their staff's, who have their own", async () => {
      const { staff } = callers;
      expect((await staff.ok.get(`/auth/${name}`)).map(({ id }) => id)).toEqual([ofStaff.id]);
      expect((await ofStaff.login()).data.account.id).toBe(staff.id);
    });

    test('stop working once an administrator has removed them', async () => {
      await root.ok.delete(path);
      expect((await callers.holder.get('/profile')).code).toBe(1002);
      expect([1038, 1040]).toContain((await way.login()).code);
    });
  });
});

describe('duties', () => dutyTests(kit));

test('with nothing set up, none is offered, and a link still resets a password', async () => {
  const { CANOPY_PUBLIC_URL, CANOPY_MAIL_DROP, CANOPY_OIDC_PROVIDERS, ...variables } = world.variables;
  const plain = await world.addInstance({}, { variables });
  const account = await createChild();
  expect(await plain.anonymous.ok.get('/auth/methods')).toEqual({
    public_url: null,
    mail: false,
    passkey_origin: null,
    providers: [],
  });
  expect(await plain.anonymous.ok.post('/auth/forgot', { username: account.username })).toBeNull();
  expect((await plain.anonymous.post('/auth/passkeys/challenge')).code).toBe(1031);
  expect((await plain.as(root).post('/invitations', { user_type: 3, mail_to: 'a@example.com' })).code).toBe(1031);
  const { token, url } = await plain.as(root).ok.post(`/accounts/${account.id}/reset-link`);
  expect(url).toBe(null);
  expect(await plain.anonymous.ok.post('/auth/reset', { token, password: 'another-1' })).toBe(null);
});

test('mail goes through the send_email binding, as Miniflare simulates it', async () => {
  const { CANOPY_MAIL_DROP, ...variables } = { ...world.variables, CANOPY_MAIL_FROM: 'no-reply@example.com' };
  // It refuses any other sender or recipient.
  const binding = {
    name: 'CANOPY_MAIL',
    destination_address: 'bound@example.com',
    allowed_sender_addresses: [variables.CANOPY_MAIL_FROM],
  };
  const bound = await world.addInstance({}, { variables, email: { send_email: [binding] } });
  await bound.as(root).ok.post('/invitations', { user_type: 3, mail_to: 'bound@example.com' });
  const statuses = async () =>
    (await world.sql`select status from tb_job where payload ->> 'to' = 'bound@example.com'`.values()).flat();
  await expect.poll(statuses, { timeout: 15_000 }).toEqual(['succeeded']);
});

test.each([
  [{ CANOPY_PUBLIC_URL: 'http://canopy.test' }, 'must be an https URL'],
  [{ CANOPY_PUBLIC_URL: 'https://canopy.test/app' }, 'without a path'],
  [{ CANOPY_PUBLIC_URL: undefined }, 'must be set for mail and for OpenID Connect'],
  [{ CANOPY_MAIL: { send() {} } }, 'CANOPY_MAIL_FROM: must be set'],
  [{ ENVIRONMENT: 'production' }, /CANOPY_MAIL_DROP: must not be set.*CANOPY_OIDC_PROVIDERS: must use https/],
])('the configuration %j is refused', (changes, cause) => {
  expect(() => readConfig({ ...world.variables, HYPERDRIVE: { connectionString: 'unused' }, ...changes })).toThrow(
    cause,
  );
});

test('no token, code or secret of all the above has reached a log or a table', async () => {
  const tables = ['job', 'link', 'challenge', 'audit_log'].map(
    (table) => world.sql`select * from ${world.sql(`tb_${table}`)}`,
  );
  const written = JSON.stringify([world.lines, await Promise.all(tables)]);
  expect(written).not.toMatch(/cnp[lfi]_[\w-]{20}|[?&]code=[\w-]{20}/);
  for (const secret of [provider.settings.client_secret, PASSWORD]) expect(written).not.toContain(secret);
});
