import { readFileSync } from 'node:fs';
import { TOTP } from 'otpauth';
import { expect, test } from 'vitest';
import { PASSWORD } from '../support/client.ts';
import { inspect } from './browser.ts';
import { act, button, dialog, fill, pick, sees, submit } from './chromium.ts';

export function accountJobs({ root, ids, open, signIn, url }, { language, t, options }) {
  const create = t('Create', '创建');
  const person = (name, username, phone) => ({
    [t('Display name', '显示名称')]: name,
    [t('Username', '用户名')]: username,
    [t('Phone', '手机号')]: phone,
    [t('Password', '密码')]: PASSWORD,
  });
  const accountNamed = async (username) => (await root.get('/accounts', { query: { username } })).items[0];

  test('one form makes a sub-agent, the log tells of it, and its rows are taken over once it is deleted', async () => {
    const [name, username] = [t('Ürün Bayi', '莲花通信'), `lotus_${language}`];
    const page = await signIn('south_agent', 'accounts', options);
    await sees(page.locator('.account-panel'), /^Agent$/);
    expect(await button(page, t('Remove Agent', '移除 Agent')).count()).toBe(0);
    await button(page, t('New account', '新建账号')).click();
    await fill(dialog(page), person(name, username, t('138 0013 8001', '138 0013 8002')));
    await dialog(page).getByRole('checkbox', { name: 'Agent', exact: true }).check();
    expect(await dialog(page).getByText('Platform operator').count()).toBe(0);
    await inspect(page, `${language}-account-form`);
    await submit(page, create);
    await button(page, t('Remove Agent', '移除 Agent')).waitFor();

    const { id } = await accountNamed(username);
    const order = await root.post('/orders', { body: { amount: 1, owner_id: id } });
    await act(page, name, t('Delete', '删除'));
    await submit(page, t('Delete', '删除'));
    const deleted = t(`${name} (deleted)`, `${name}（已删除）`);
    await page.goto(`${url}/#/audit-logs`);
    await sees(page, t(`Línea Sur gave the role Agent to ${deleted}`, `Línea Sur 将角色 Agent 分配给 ${deleted}`));
    await button(page, t('Details', '详情')).first().click();
    await inspect(page, `${language}-audit-entry`);

    await page.goto(`${url}/#/orders`);
    await button(page, t('Transfer all…', '批量转移…')).waitFor();
    if (options.viewport) await button(page, '筛选').click();
    await pick(page.getByRole('search'), t('Owner', '归属账号'), username, deleted);
    await sees(page, new RegExp(t('^1 order$', '^1 条订单记录$')));
    await button(page, t('Transfer all…', '批量转移…')).click();
    expect(await dialog(page).getByLabel(t('Current owner', '原归属账号')).first().inputValue()).toBe(deleted);
    await pick(dialog(page), t('New owner', '新的归属账号'), 'south_a', 'Línea Sur');
    await sees(dialog(page), t('1 order will', '将转移 1 条'));
    await inspect(page, `${language}-transfer`);
    await submit(page, t('Transfer', '转移'));
    expect((await root.get('/orders/{id}', { params: order })).owner_id).toBe(ids.south_agent);
  });

  test('someone is invited to a small role, sees only that, and keeps their recovery codes', async () => {
    const [role, username] = [`Clerk ${language}`, `clerk_${language}`];
    const page = await signIn('south_agent', 'roles', options);
    await button(page, t('New role', '新建角色')).click();
    await fill(dialog(page), { [t('Name', '名称')]: role });
    await submit(page, create);
    const [customers, creating] = [t('Customers', '客户'), t('Create customers', '创建客户')].map((name) =>
      page.getByLabel(name, { exact: true }),
    );
    await creating.check();
    expect(await customers.isChecked()).toBe(true);
    await customers.uncheck();
    expect(await creating.isChecked()).toBe(false);
    await page.getByLabel(t('Orders', '订单'), { exact: true }).check();
    expect(await page.getByLabel(t('Move branches', '移动分支')).isDisabled()).toBe(true);
    await inspect(page, `${language}-role`);
    await button(page, t('Save permissions', '保存权限')).click();
    await page.locator('.form-buttons button:disabled:not([data-loading])').waitFor();

    await page.goto(`${url}/#/accounts`);
    await button(page, t('Invite', '邀请')).click();
    await sees(dialog(page), t('can do nothing', '无法进行任何操作'));
    await dialog(page).getByRole('checkbox', { name: role }).check();
    expect(await dialog(page).getByRole('note').count()).toBe(0);
    await button(dialog(page), t('Create invitation', '生成邀请')).click();
    const invitation = await dialog(page).locator('pre').textContent();

    const clerk = await open(invitation.split('#/')[1], options);
    await sees(clerk, t('Línea Sur invites you', 'Línea Sur 邀请你加入'));
    await fill(clerk, person('Zoë', username, t('13900139001', '13900139002')));
    await inspect(clerk, `${language}-register`);
    await button(clerk, t('Create my account', '创建账号')).click();
    await sees(clerk, t('There is nothing here yet', '还没有记录'));
    expect(await clerk.locator('nav a').allTextContents()).toEqual(t(['Orders', 'Profile'], ['订单', '个人资料']));
    expect(
      await clerk
        .locator('main')
        .getByText(/New|Import|Export|Transfer|Bin|新建|导入|导出|转移|回收站/)
        .count(),
    ).toBe(0);
    await clerk.goto(`${url}/#/settings`);
    await sees(clerk, t('your roles do not include it', '你的角色无权访问'));
    await page.goto(`${url}/#/audit-logs`);
    await sees(page, t('Zoë accepted an invitation from Línea Sur', 'Zoë 接受了 Línea Sur 的邀请'));
    await page.goto(invitation);
    await sees(page, t('This invitation has been used', '该邀请已被使用'));

    await clerk.goto(`${url}/#/profile`);
    await button(clerk, t('Set up', '设置')).click();
    await fill(dialog(clerk), { [t('Password', '密码')]: PASSWORD });
    await button(dialog(clerk), t('Continue', '继续')).click();
    const app = new TOTP({ secret: await dialog(clerk).locator('code').textContent() });
    await fill(dialog(clerk), { [t('Code *', '验证码')]: app.generate() });
    await button(dialog(clerk), t('Turn on', '开启')).click();
    const [file] = await Promise.all([clerk.waitForEvent('download'), button(clerk, t('Download', '下载')).click()]);
    await inspect(clerk, `${language}-recovery-codes`);
    await root.delete('/accounts/{id}/sign-ins', { params: await accountNamed(username) });
    await clerk.reload();
    await fill(clerk, { [t('Username, phone', '用户名、')]: username, [t('Password', '密码')]: PASSWORD });
    await clerk.keyboard.press('Enter');
    await fill(clerk, { [t('Code', '验证码')]: readFileSync(await file.path(), 'utf8').split('\n')[0] });
    await clerk.keyboard.press('Enter');
    await sees(clerk, t('Where you are signed in', '已登录的设备'));
  });

  test('a key gets its permissions from the named tree, and is revoked', async () => {
    const page = await signIn('south_agent', 'api-keys', options);
    await button(page, t('New key', '新建密钥')).click();
    await fill(dialog(page), { [t('Name', '名称')]: 'Billing' });
    await dialog(page).getByLabel(t('Orders', '订单'), { exact: true }).check();
    await inspect(page, `${language}-new-key`);
    await button(dialog(page), create).click();
    const headers = { 'X-API-Key': await dialog(page).locator('pre').textContent() };
    const statusOf = async (path) => (await fetch(`${url}/api/v1/${path}`, { headers })).status;
    await submit(page, t('Done', '完成'));
    await sees(page.getByRole('table'), t('Orders', '订单'));
    expect(await statusOf('orders')).toBe(200);
    expect(await statusOf('users')).toBe(403);
    await button(page, t('Revoke', '撤销')).click();
    await submit(page, t('Revoke', '撤销'));
    expect(await statusOf('orders')).toBe(401);
  });
}
