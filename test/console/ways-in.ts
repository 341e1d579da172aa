import { URI } from 'otpauth';
import { expect, onTestFinished, test } from 'vitest';
import { PASSWORD, uniqueAccount } from '../support/client.ts';
import { mailbox } from '../support/mail.ts';
import { inspect } from './browser.ts';
import { act, button, dialog, enter, fill, link, region, sees, submit, type } from './chromium.ts';

async function addAuthenticator(page) {
  const session = await page.context().newCDPSession(page);
  await session.send('WebAuthn.enable');
  const options = { protocol: 'ctap2', transport: 'internal', hasResidentKey: true, hasUserVerification: true };
  await session.send('WebAuthn.addVirtualAuthenticator', { options: { ...options, isUserVerified: true } });
}

export function waysInJobs(stack, { language, t, options }) {
  const { root, browser, provider, url, open, signIn } = stack;
  const mail = mailbox(stack.mailFolder);
  const [PASSWORD_LABEL, NEW_LABEL, SIGN_IN] = [
    t('Password', '密码'),
    t('New password', '新密码'),
    t('Sign in', '登录'),
  ];
  const create = (fields) => root.post('/accounts', { body: uniqueAccount({ user_type: 3, parent_id: 1, ...fields }) });
  const look = (page, name) => inspect(page, `${language}-${name}`);

  async function offerPassword(page, username, password = PASSWORD) {
    await type(page.locator('[autocomplete=username]'), username);
    await fill(page, { [PASSWORD_LABEL]: password });
    await page.keyboard.press('Enter');
  }

  async function signOut(page) {
    await page.context().clearCookies();
    await page.reload();
  }

  test('someone verifies their address, forgets their password, and gets back in by mail', async () => {
    const { username, email } = await create({ email: `forgetful-${language}@example.com` });
    const page = await signIn(username, 'profile', options);
    await button(page, t('Verify', '验证')).click();
    await fill(dialog(page), { [PASSWORD_LABEL]: PASSWORD });
    await submit(page, t('Send', '发送'));
    await page.goto((await mail.nth(email, 1)).url);
    await button(page, t('Confirm', '确认')).click();
    await sees(page, t('Your address is verified', '邮箱已验证'));

    await link(page, t('Go to the console', '前往控制台')).click();
    await signOut(page);
    await link(page, t('I forgot my password', '忘记密码')).click();
    await sees(page, t('No verified address?', '没有已验证的邮箱'));
    await type(page.locator('[autocomplete=username]'), username);
    await page.keyboard.press('Enter');
    await sees(page, t('a link is on its way', '重置链接将发送'));
    await look(page, 'forgot');
    const letter = await mail.nth(email, 2);
    expect(letter.text).toContain(t('Choose a new password', '设置新密码'));
    await page.goto(letter.url);
    await fill(page, { [NEW_LABEL]: 'remembered-8' });
    await look(page, 'reset');
    await page.keyboard.press('Enter');
    await sees(page, t('Your password is set', '密码已设置'));
    await page.reload();
    await sees(page, t('This link has been used', '该链接已被使用'));
    await link(page, t('Go to sign-in', '前往登录')).click();
    await enter(page, username, 'remembered-8');
  });

  test('a newcomer is led to a password of their own and to a passkey, and then signs in with that alone', async () => {
    const require = (types) => root.put('/settings', { body: { second_factor_required_for: types } });
    onTestFinished(() => require([]));
    const { id, username } = await create({ user_type: 4, must_change_password: true });
    const admin = await signIn('root', `accounts?id=${id}`, options);
    await act(admin, username, t('Create a reset link', '生成重置链接'));
    await sees(dialog(admin), `${url}/#/reset?token=cnpl_`);
    await submit(admin, t('Done', '完成'));
    await admin.goto(`${url}/#/settings`);
    const setting = region(admin, t('Signing in', '登录'));
    await setting.getByLabel(t('Enterprise', '企业')).check();
    await button(setting, t('Save', '保存')).click();
    await sees(admin, t('Saved', '已保存'));

    const page = await browser.open(`${url.replace('127.0.0.1', 'localhost')}/#/profile`, options);
    await addAuthenticator(page);
    await offerPassword(page, username);
    await fill(page, { [t('Current password', '当前密码')]: PASSWORD, [NEW_LABEL]: 'mine-alone-3' });
    await page.keyboard.press('Enter');
    const adding = button(page, t('Add a passkey', '添加通行密钥'));
    await adding.waitFor();
    await look(page, 'duty');
    await adding.click();
    await fill(dialog(page), { [PASSWORD_LABEL]: 'mine-alone-3', [t('Name', '名称')]: 'Desk' });
    await submit(page, t('Continue', '继续'));
    await act(page, 'Desk', t('Rename', '重命名'));
    await fill(dialog(page), { [t('Name', '名称')]: 'Office PC' });
    await submit(page, t('Save', '保存'));

    await signOut(page);
    const using = button(page, t('Sign in with a passkey', '使用通行密钥登录'));
    await using.waitFor();
    await look(page, 'other-ways');
    await offerPassword(page, username, 'mine-alone-3');
    await sees(page, t('Your account needs its passkey', '你的账号需要使用通行密钥登录'));
    await using.click();
    await sees(page, 'Office PC');
    await signOut(page);
    await using.click();
    await sees(page, 'Office PC');
    await look(page, 'passkeys');
    await act(page, 'Office PC', t('Remove', '移除'));
    await submit(page, t('Remove', '移除'));
    await button(page, t('Use an authenticator app', '使用身份验证器')).waitFor();
  });

  test('someone joins through a provider, signs in there with a code, and unlinks and links it', async () => {
    const { username, phone } = uniqueAccount();
    const email = `${username}@example.com`;
    Object.assign(provider.state, { subject: username, email });
    const page = await open('', options);
    const using = button(page, t('Sign in with Acme ID', '使用 Acme ID 登录'));
    await using.click();
    await sees(page, t('No account here is linked', '尚未关联任何账号'));
    expect(page.url()).toBe(`${url}/#/provider`);

    await root.post('/invitations', { body: { user_type: 3, mail_to: email } });
    await page.goto((await mail.nth(email, 1)).url);
    await button(page, t('Join with Acme ID', '使用 Acme ID 加入')).click();
    await sees(page, `Acme ID (${email})`);
    await fill(page, {
      [t('Username', '用户名')]: username,
      [t('Phone', '手机号')]: phone,
      [PASSWORD_LABEL]: PASSWORD,
    });
    await look(page, 'join');
    await page.keyboard.press('Enter');
    await page.locator('.shell').waitFor();

    const client = await stack.clientOf(username);
    const { otpauth_url } = await client.post('/auth/totp/setup', { body: { password: PASSWORD } });
    const { recovery_codes } = await client.post('/auth/totp/enable', {
      body: { otp: URI.parse(otpauth_url).generate() },
    });
    await page.reload();
    await using.click();
    await fill(page, { [t('Code', '验证码')]: recovery_codes[0] });
    await button(page, SIGN_IN).click();
    await page.locator('.shell').waitFor();
    await page.goto(`${url}/#/profile`);
    await button(page, t('Unlink', '解除关联')).click();
    await submit(page, t('Unlink', '解除关联'));
    await button(page, t('Link Acme ID', '关联 Acme ID')).click();
    await sees(page, `Acme ID (${email})`);
    await fill(page, { [PASSWORD_LABEL]: PASSWORD });
    await page.keyboard.press('Enter');
    await sees(region(page, t('Single sign-on', '单点登录')), email);
  });
}
