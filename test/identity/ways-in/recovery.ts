import { expect, test, vi } from 'vitest';
import { PASSWORD, randomAddress } from '../../support/client.ts';

const NEW = 'brand-new-9';

export function recoveryTests(kit) {
  const { root, anonymous, createChild, createKey, createRole, signIn, sql, mail, addTotp, hire, SITE } = kit;
  const issue = (by, { id }) => by.ok.post(`/accounts/${id}/reset-link`);
  const reset = async ({ token }, password = NEW) => (await anonymous.post('/auth/reset', { token, password })).code;
  const forgot = (username, headers) => anonymous.post('/auth/forgot', { username }, headers);
  const jobsDone = () =>
    vi.waitUntil(async () => (await sql`select from tb_job where finished_at is null`).length === 0, 15_000);
  const addressed = () => createChild(root, { email: `${crypto.randomUUID()}@example.com` });

  async function verified() {
    const account = await addressed();
    await account.ok.post('/auth/email/send-link', { password: PASSWORD });
    await anonymous.ok.post('/auth/email/verify', { token: (await mail.nth(account.email, 1)).token });
    return account;
  }

  test('an address that is only written another way stays verified, and its links stay good', async () => {
    const account = await verified();
    await forgot(account.username);
    const link = await mail.nth(account.email, 2);
    const changed = await account.ok.put('/profile', { email: account.email.replace('example', 'Example') });
    expect(changed).toMatchObject({
      email: expect.stringContaining('@Example'),
      email_verified_at: expect.any(String),
    });
    expect(await reset(link)).toBe(0);
  });

  test.each([
    ['changed by its owner', (account) => account.ok.put('/profile', { email: `new-${account.email}` })],
    ['removed from above', ({ id }) => root.ok.put(`/accounts/${id}`, { email: null, status: 0 })],
  ])('a verified address is told when it is %s, and not what took its place', async (_, change) => {
    const account = await verified();
    await change(account);
    const { text } = await mail.nth(account.email, 2);
    expect(text).toContain(`The account ${account.username} no longer has this address`);
    expect(text).not.toContain('new-');
  });

  test('an address that was never verified is told nothing', async () => {
    const account = await addressed();
    await account.ok.put('/profile', { email: null });
    await jobsDone();
    expect(mail.to(account.email)).toEqual([]);
  });

  /** An account whose password a link has just reset. */
  async function afterReset(account) {
    expect(await reset(await issue(root, account))).toBe(0);
    return account;
  }

  test('a link says whose it is', async () => {
    const account = await createChild();
    const link = await issue(root, account);
    expect(link.url).toBe(`${SITE}/#/reset?token=${link.token}`);
    expect(await anonymous.ok.post('/auth/reset/check', { token: link.token })).toMatchObject({
      username: account.username,
    });
  });

  test('a link works once, and a refused password does not count', async () => {
    const link = await issue(root, await createChild());
    expect(await reset(link, 'short')).toBe(1000);
    expect((await Promise.all([reset(link), reset(link), reset(link)])).sort()).toEqual([0, 1035, 1035]);
  });

  test('a reset ends all sign-ins', async () => {
    const account = await afterReset(await createChild());
    expect((await account.get('/profile')).code).toBe(1002);
  });

  test('after a reset, even an address that guessed too often signs in with the new password and the second factor', async () => {
    const account = await createChild();
    const [otp] = await addTotp(account);
    const home = anonymous.with({ 'CF-Connecting-IP': randomAddress() });
    const login = async (password, rest) =>
      (await home.post('/auth/login', { username: account.username, password, ...rest })).code;
    await vi.waitUntil(async () => (await login('wrong')) === 1003, { timeout: 15_000, interval: 1 });
    await afterReset(account);
    expect(await login(PASSWORD)).toBe(1012);
    expect(await login(NEW)).toBe(1028);
    expect(await login(NEW, { otp })).toBe(0);
  });

  test('a reset is audited with its issuer', async () => {
    const account = await afterReset(await createChild());
    expect((await root.ok.get(`/audit-logs?action=reset_password&record_id=${account.id}`)).items).toMatchObject([
      { actor_id: account.id, after: { password: '***', issuer_id: root.id } },
    ]);
  });

  test.each(
    Object.entries({
      'a superior sets': ({ id }) => root.ok.put(`/accounts/${id}`, { password: NEW }),
      'a link resets': async (issuer) => reset(await issue(root, issuer)),
      'the issuer changes': (issuer) =>
        issuer.ok.post('/auth/password', { current_password: PASSWORD, new_password: NEW }),
    }),
  )("a link that was issued in person fails once %s the issuer's password", async (_, change) => {
    const issuer = await createChild();
    const link = await issue(issuer, await createChild(issuer));
    await anonymous.ok.post('/auth/reset/check', { token: link.token });
    await change(issuer);
    expect(await reset(link)).toBe(1035);
  });

  test('nobody issues one for themselves, their company, their key’s owner, a stranger or a stronger account', async () => {
    const weak = await createChild(root, { can: ['account:create', 'account:update'] });
    const strong = await createChild(weak);
    const cases = [
      [strong, 1018],
      [await createKey(strong, ['account:update']), 1018],
      [await hire(strong), 1017],
      [await createChild(), 1010],
      [weak, 1017],
    ];
    for (const [by, code] of cases) expect((await by.post(`/accounts/${strong.id}/reset-link`)).code).toBe(code);
  });

  test.each(
    Object.entries({
      'the target has outgrown the issuer': async ({ target }) =>
        root.ok.post(`/accounts/${target.id}/roles`, { role_ids: [(await createRole(['order:read'])).id] }),
      'the issuer has lost the permission': ({ issuer }) =>
        root.ok.delete(`/accounts/${issuer.id}/roles/${issuer.role.id}`),
      'its key is revoked': ({ key }) => root.ok.delete(`/api-keys/${key.id}`),
      'the target has moved away': ({ target }) => root.ok.post(`/accounts/${target.id}/move`, { parent_id: root.id }),
      'the target was disabled': ({ target }) => root.ok.put(`/accounts/${target.id}`, { status: 0 }),
      'the password has changed': ({ target }) =>
        target.ok.post('/auth/password', { current_password: PASSWORD, new_password: NEW }),
      'another was issued': ({ target }) => issue(root, target),
      'it has expired': ({ target }) =>
        sql`update tb_link set expires_at = now() - interval '1 second' where owner_id = ${target.id}`,
    }),
  )('a link fails when %s', async (_, change) => {
    const issuer = await createChild(root, { can: ['account:create', 'account:update', 'apikey:manage'] });
    const [target, key] = [await createChild(issuer, { can: [] }), await createKey(issuer, ['account:update'])];
    const link = await issue(key, target);
    await anonymous.ok.post('/auth/reset/check', { token: link.token });
    await change({ issuer, target, key });
    expect(await reset(link)).toBe(1035);
  });

  test('a forgotten password is mailed only to a verified address, with the same answer for any name', async () => {
    const [known, unverified] = [await verified(), await addressed()];
    const headers = { 'X-Forwarded-Host': 'elsewhere.test', 'Accept-Language': 'zh' };
    const answers = [];
    for (const name of [known.email, unverified.username, 'nobody', 'typed-by-mistake-1'])
      answers.push(await forgot(name, headers));
    expect(new Set(answers.map(({ text }) => text.replace(/"timestamp":.*/, ''))).size).toBe(1);
    const [first, issued] = [await mail.nth(known.email, 2), await issue(root, known)];
    expect([first.url, first.text]).toEqual([
      `${SITE}/#/reset?token=${first.token}`,
      expect.stringContaining('Subject: 设置新密码'),
    ]);
    await forgot(known.username);
    const second = await mail.nth(known.email, 3);
    expect(await reset(first)).toBe(0);
    expect(await reset(second)).toBe(1035);
    expect(await reset(issued)).toBe(1035);
    await signIn(known.username, NEW);
    await jobsDone();
    expect(mail.to(unverified.email)).toEqual([]);
    expect(JSON.stringify(await sql`select * from tb_job`)).not.toContain('typed-by-mistake');
  });

  test('asking is limited by name, whether or not it exists', async () => {
    const account = await verified();
    for (const name of [account.username, 'no_such_name']) {
      const codes = [];
      for (let n = 0; n < 6; n++) codes.push((await forgot(n % 2 ? name.toUpperCase() : name)).code);
      expect(codes).toEqual([0, 0, 0, 0, 0, 1003]);
    }
  });

  test('an account’s mail is limited also when each of its names is within its count', async () => {
    const account = await verified();
    for (let n = 0; n < 5; n++) await forgot(account.username);
    expect((await forgot(account.email)).code).toBe(0);
    await jobsDone();
    expect(mail.to(account.email)).toHaveLength(1 + 5);
  });

  test('asking is limited by address', async () => {
    const from = { 'CF-Connecting-IP': randomAddress() };
    const flood = await Promise.all(Array.from({ length: 22 }, (_, n) => forgot(`name${n}`, from)));
    expect(flood.filter(({ code }) => code === 0)).toHaveLength(20);
  });

  test('verifying needs the password, and a change of address undoes it with its links', async () => {
    const account = await verified();
    expect((await account.ok.get('/profile')).email_verified_at).not.toBeNull();
    await forgot(account.username);
    const link = await mail.nth(account.email, 2);
    const other = `other-${account.email}`;
    expect((await account.ok.put('/profile', { email: other })).email_verified_at).toBeNull();
    expect((await account.post('/auth/email/send-link', { password: 'wrong' })).code).toBe(1012);
    await account.ok.post('/auth/email/send-link', { password: PASSWORD });
    const { token } = await mail.nth(other, 1);
    expect(await reset({ token })).toBe(1035);
    await root.ok.put(`/accounts/${account.id}`, { email: account.email });
    expect(await reset(link)).toBe(1035);
    expect((await anonymous.post('/auth/email/verify', { token })).code).toBe(1035);
  });

  test('an invitation is mailed, ten times a day to one address, and a name in it stays one line of text', async () => {
    const inviter = await createChild();
    await sql`update tb_account set display_name = ${'<b>Eve</b>\r\nBcc: x@example.com'} where id = ${inviter.id}`;
    const invite = () => inviter.post('/invitations', { user_type: 3, mail_to: 'guest@example.com' });
    const { invite_code } = (await invite()).data;
    const { text, url } = await mail.nth('guest@example.com', 1);
    expect(url).toBe(`${SITE}/#/register?code=${invite_code}`);
    expect(text.split('\n').slice(1, 3)).toEqual(['Subject: <b>Eve</b> Bcc: x@example.com invites you', '']);
    const more = await Promise.all(Array.from({ length: 10 }, invite));
    expect(more.filter(({ code }) => code === 1003)).toHaveLength(1);
    expect((await inviter.ok.get('/invitations')).total).toBe(10);
  });
}
