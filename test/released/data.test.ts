import { decodeJwt, decodeProtectedHeader, importJWK, SignJWT } from 'jose';
import { TOTP } from 'otpauth';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import worker from '../../src/index.ts';
import { migrate } from '../../src/node/local/migrate.ts';
import { canopy, emptyFolder } from '../node/run.ts';
import { uniqueAccount } from '../support/client.ts';
import { createWorld } from '../support/world.ts';
import { actAs, makeReads, permissionCodesIn, withOnlyPermissions } from './reads.ts';
import { pathIn, RELEASES, readJson } from './releases.ts';
import { restore, restoreBucket } from './restore.ts';
import { createAuthenticator } from '../support/authenticator.ts';
import { startProvider } from '../support/oidc-provider.ts';
import { buildWorker } from '../support/build.ts';
import { startReceiver } from '../support/receiver.ts';
import { finished } from '../support/tasks.ts';
import { withSql } from '../../src/node/local/postgres.ts';
import { Webhook } from 'standardwebhooks';

const { addInstance, redis, stops } = await createWorld();
const cwd = emptyFolder();
const [provider, receiver, mailer] = await Promise.all([startProvider(), startReceiver(), startReceiver()]);
stops.push(provider.stop, receiver.stop, mailer.stop);

// The reads come first, because the tests after them change the data.
describe.each(RELEASES)('data made by %s', (release) => {
  const recorded = readJson(pathIn(release, 'credentials.json'));
  let databaseUrl, credentials, answers, anonymous, plain, project;
  beforeAll(async () => {
    ({ databaseUrl, credentials, answers } = await restore(release));
    await migrate(databaseUrl, worker.describe());
    await redis.flushall();
    const variables = { ...credentials.variables, CANOPY_MAIL_DROP: mailer.url };
    if (recorded.identity) variables.CANOPY_OIDC_PROVIDERS = JSON.stringify([provider.settings]);
    const start = async (options) => {
      const instance = await addInstance(variables, { databaseUrl, ...options });
      await restoreBucket(release, instance);
      return instance;
    };
    plain = await start();
    anonymous = plain.anonymous;
    if (answers.some((read) => read.of === 'project'))
      project = await start({ bundle: await buildWorker(pathIn(release, 'project/src/index.ts'), cwd) });
  });
  const queue = async ({ miniflare }, message) => (await miniflare.getQueueProducer('TASKS')).send(message);
  const as = (caller) => actAs(anonymous, credentials, caller);
  const login = (username, otp) => anonymous.post('/auth/login', { username, password: credentials.password, otp });
  const nameOf = async (token) => (await anonymous.bearing(token).ok.get('/profile')).username;

  test('reads the same, but for added fields and permissions', async () => {
    const codes = permissionCodesIn(answers);
    const workers = { plain: anonymous, project: project?.anonymous };
    for (const [index, now] of (await makeReads(workers, credentials, answers)).entries())
      expect.soft(withOnlyPermissions(codes, now), `${now.caller} reads ${now.path}`).toMatchObject(answers[index]);
  });

  test('has a shop for each number in use', async () => {
    const root = await as('root');
    const used = new Set((await root.ok.get('/accounts?page_size=100')).items.flatMap(({ shop_id }) => shop_id ?? []));
    const listed = answers.find(({ path }) => path === '/shops')?.data.items ?? [];
    const named = Object.fromEntries(listed.map(({ id, name }) => [id, name]));
    expect(used.size).toBeGreaterThan(0);
    expect((await root.ok.get('/shops?sort=id&order=asc')).items).toMatchObject(
      [...used].sort((a, b) => a - b).map((id) => ({ id, name: named[id] ?? String(id) })),
    );
  });

  test('passes doctor', async () => {
    const { code, output } = await canopy('doctor', { cwd, env: { DATABASE_URL: databaseUrl } });
    expect(code, output).toBe(0);
  });

  test('keeps its sign-in, by access token and by refresh token', async () => {
    const { username, access_token, refresh_token } = credentials.signIn;
    // The released token's own header and claims, with only its times renewed.
    const renewed = await new SignJWT(decodeJwt(access_token))
      .setProtectedHeader(decodeProtectedHeader(access_token))
      .setIssuedAt()
      .setExpirationTime('5m')
      .sign(await importJWK(JSON.parse(credentials.variables.JWT_SIGNING_KEYS)[0], 'ES256'));
    expect(await nameOf(renewed)).toBe(username);
    expect(await nameOf((await anonymous.ok.post('/auth/refresh', { refresh_token })).access_token)).toBe(username);
  });

  test('asks for its second factor, and takes a code or an unused recovery code', async () => {
    const { username, secret, recoveryCode, usedRecoveryCode } = credentials.secondFactor;
    expect((await login(username)).code).toBe(1028);
    expect((await login(username, usedRecoveryCode)).code).toBe(1029);
    expect((await login(username, new TOTP({ secret }).generate())).code).toBe(0);
    expect((await login(username, recoveryCode)).code).toBe(0);
  });

  test('redeems its invitation, for the place and roles that were offered', async () => {
    const { invite_code, offered } = credentials.invitation;
    const session = await anonymous.ok.post('/auth/register', uniqueAccount({ invite_code }));
    expect(await anonymous.bearing(session.access_token).ok.get('/profile')).toMatchObject(offered);
  });

  test('still refuses what was suspended, disabled, deleted, revoked or used', async () => {
    for (const { what, method, path, body, headers, status, code } of credentials.refusals)
      expect.soft(await anonymous.send(method, path, body, headers), what).toMatchObject({ status, code });
  });

  test('answers a retry from its idempotency key, and does not do the work again', async () => {
    const { caller, path, body, key, id } = credentials.retry;
    const client = await as(caller);
    const before = await client.ids(path);
    const answer = await client.ok.post(path, body, { 'Idempotency-Key': key });
    expect(answer).toMatchObject(answers.find((read) => read.path === `${path}/${id}`).data);
    expect(await client.ids(path)).toEqual(before);
  });

  test.runIf(recorded.passkey)('signs in with its passkey', async () => {
    const { username, saved } = credentials.passkey;
    const device = createAuthenticator(credentials.variables.CANOPY_PUBLIC_URL, saved);
    const credential = device.get(await anonymous.ok.post('/auth/passkeys/challenge'), { counter: 2 });
    expect((await anonymous.ok.post('/auth/passkeys/login', { credential })).account.username).toBe(username);
  });

  test.runIf(recorded.identity)('signs in with its linked identity', async () => {
    const { username, subject } = credentials.identity;
    // The provider has another port each time.
    await withSql(databaseUrl, (sql) => sql`update tb_identity set issuer = ${provider.issuer}`);
    await provider.serve(credentials.variables.CANOPY_PUBLIC_URL);
    provider.state.subject = subject;
    const { authorization_url, flow_token } = await anonymous.ok.post('/auth/oidc/start', { provider: 'acme' });
    const authorization_response = await provider.visit(authorization_url);
    await anonymous.ok.post('/auth/oidc/finish', { flow_token, authorization_response });
    expect((await anonymous.ok.post('/auth/oidc/login', { flow_token })).account.username).toBe(username);
  });

  test.runIf(recorded.resetLink)('honours its reset link', async () => {
    const { username, token } = credentials.resetLink;
    expect((await anonymous.ok.post('/auth/reset/check', { token })).username).toBe(username);
  });

  test.runIf(recorded.webhook)("sends its webhook's waiting event, signed with both secrets", async () => {
    const { caller, id, secrets, waitingId } = credentials.webhook;
    await (await as(caller)).ok.put(`/webhooks/${id}`, { url: receiver.url, paused: false });
    const { body, headers } = await vi.waitUntil(() => receiver.requests.shift(), 15_000);
    for (const secret of secrets)
      expect(new Webhook(secret).verify(body, headers)).toMatchObject({ type: 'user.created', data: { id: waitingId } });
  });

  test.runIf(recorded.unfinishedImport)('finishes its import, from a message that was already queued', async () => {
    const { caller, id, path } = credentials.unfinishedImport;
    const client = await as(caller);
    await queue(plain, { taskId: id });
    expect(await finished(client, { id })).toMatchObject({ status: 'succeeded', result: { imported: 1 } });
    expect((await client.ok.get(path)).items).toMatchObject([{ amount: 77 }]);
  });

  test.runIf(recorded.unfinishedJob)("finishes the project's job, from a message that was already queued", async () => {
    const { id, simId } = credentials.unfinishedJob;
    const root = await actAs(project.anonymous, credentials, 'root');
    await queue(project, { jobId: id });
    await expect.poll(() => root.ok.get(`/jobs/${id}`), { timeout: 15_000 }).toMatchObject({ status: 'succeeded' });
    expect((await root.ok.get(`/sim-cards/${simId}`)).activatedAt).not.toBeNull();
  });

  test.runIf(recorded.waitingMailTo)('sends its waiting mail at the next cron trigger, with a link that works', async () => {
    await (await plain.miniflare.getWorker()).scheduled();
    const { to, text } = JSON.parse((await vi.waitUntil(() => mailer.requests.shift(), 15_000)).body);
    expect(to).toBe(credentials.waitingMailTo);
    await anonymous.ok.post('/auth/register', uniqueAccount({ invite_code: /code=(.*)/.exec(text)[1] }));
  });

  test('enforces its route limit', async () => {
    const { caller, path } = credentials.limitedToOne;
    const client = await as(caller);
    // Three, since a window may end between the first two.
    const statuses = [];
    for (let n = 0; n < 3; n++) statuses.push((await client.get(path)).status);
    expect(statuses[0]).toBe(200);
    expect(statuses).toContain(429);
  });
});
