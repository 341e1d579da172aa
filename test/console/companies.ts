import { expect, onTestFinished, test } from 'vitest';
import { PASSWORD } from '../support/client.ts';
import { inspect } from './browser.ts';
import { act, button, dialog, field, fill, pick, sees, submit } from './chromium.ts';

export function companyJobs({ root, ids, signIn, clientOf, url }, { language, t, options }) {
  const create = t('Create', '创建');
  const person = (username, phone) => ({
    [t('Username', '用户名')]: username,
    [t('Phone', '手机号')]: phone,
    [t('Password', '密码')]: PASSWORD,
  });

  test('staff are hired and stand apart in the tree, and a leaver is handed over before it is deleted', async () => {
    const page = await signIn('north', 'accounts', options);
    await button(page, t('New account', '新建账号')).click();
    await fill(dialog(page), person(`desk_${language}`, t('13700137001', '13700137002')));
    await field(dialog(page), t('Type', '类型')).selectOption('staff');
    await dialog(page).getByRole('checkbox', { name: 'Bookkeeper' }).check();
    await sees(dialog(page), t('Staff see what North Star Telecom sees', '员工在其角色允许的范围内'));
    await submit(page, create);
    await sees(
      page.getByRole('group', { name: t('Staff of North Star Telecom', 'North Star Telecom 的员工') }),
      `desk_${language}`,
    );

    const [north, username] = [await clientOf('north'), `leaver_${language}`];
    const body = {
      username,
      phone: t('13700137003', '13700137004'),
      password: PASSWORD,
      user_type: 3,
      parent_id: ids.north,
    };
    const { id } = await north.post('/accounts', { body });
    const customer = await north.post('/users', { body: { name: 'Lin', owner_id: id } });
    await page.goto(`${url}/#/accounts?id=${id}`);
    await act(page, username, t('Delete', '删除'));
    await sees(dialog(page), t('Customers: 1', '客户：1'));
    await inspect(page, `${language}-delete-account`);
    await button(dialog(page), t('Hand them over first…', '先交接…')).click();
    await pick(dialog(page), t('New owner', '新的归属账号'), 'Corner', 'Corner Connect');
    await sees(dialog(page), t('Will be handed over', '将交接'));
    await inspect(page, `${language}-handover`);
    await button(dialog(page), t('Hand over', '交接')).click();
    await sees(dialog(page), t('can no longer sign in', '已无法登录'));
    await inspect(page, `${language}-handed-over`);
    await button(dialog(page), t('Done', '完成')).click();
    await sees(page, t('It owns nothing', '它没有任何记录'));
    await submit(page, t('Delete', '删除'));
    expect((await root.get('/users/{id}', { params: customer })).owner_id).toBe(ids.north_retail);

    const order = await north.post('/orders', { body: { amount: 1, user_id: customer.id, status: 'cancelled' } });
    await page.goto(`${url}/#/users/${customer.id}`);
    await act(page, 'Lin', t('Transfer', '转移'));
    await pick(dialog(page), t('New owner', '新的归属账号'), 'Harbour', 'Harbour IoT');
    await dialog(page)
      .getByRole('checkbox', { name: t('Orders', '订单') })
      .check();
    await sees(dialog(page), t('With them: 1 order', '一并转移 1 条'));
    await submit(page, t('Transfer', '转移'));
    expect((await root.get('/orders/{id}', { params: order })).owner_id).toBe(ids.north_agent);
    await root.delete('/orders/{id}', { params: order });
    await root.delete('/users/{id}', { params: customer });

    const books = await signIn('north_books', 'accounts', options);
    await sees(books, t('Harbour IoT, which you work for', '你所属的 Harbour IoT'));
    await sees(books.locator('.tree-staff'), 'Mei Tan');
    await inspect(books, `${language}-bookkeeper`);
    expect(
      await books
        .locator('main')
        .getByText(/New|Invite|Hand over|新建|邀请|交接/)
        .count(),
    ).toBe(0);
  });

  test('a handover to a suspended account warns that those below will be stopped', async () => {
    const params = { id: ids.north_retail };
    await root.post('/accounts/{id}/suspend', { params });
    onTestFinished(() => root.post('/accounts/{id}/resume', { params }));
    const page = await signIn('north', `accounts?id=${ids.north_agent}`, options);
    await act(page, 'Harbour IoT', t('Hand over', '交接'));
    await pick(dialog(page), t('New owner', '新的归属账号'), 'Corner', 'Corner Connect');
    await sees(dialog(page), t('enter a suspended branch', '进入已暂停的分支'));
    await inspect(page, `${language}-handover-to-suspended`);
  });

  test('a shop is made and chosen by name, with a warning to whoever will lose sight of the account', async () => {
    const [name, username] = [t('East coast', '华东'), `opener_${language}`];
    const role = await root.post('/roles', { body: { role_name: `Opener ${language}`, role_type: 1 } });
    const perm_ids = [];
    for await (const { id, perm_code } of root.iterate('/permissions'))
      if (/^(shop|account|role):/.test(perm_code)) perm_ids.push(id);
    await root.post('/roles/{id}/permissions', { params: role, body: { perm_ids } });
    const body = { username, phone: t('13700137005', '13700137006'), password: PASSWORD, user_type: 2, shop_id: 10 };
    await root.post('/accounts', { body: { ...body, parent_id: 1, role_ids: [role.id] } });

    const page = await signIn(username, 'shops', options);
    await button(page, t('New shop', '新建店铺')).click();
    await fill(dialog(page), { [t('Name', '名称')]: name });
    await submit(page, create);
    await sees(page.locator('main'), name);
    expect(await page.getByText('South region').count()).toBe(0);
    await page.goto(`${url}/#/accounts`);
    await button(page, t('New account', '新建账号')).click();
    await fill(dialog(page), person(`east_${language}`, t('13700137007', '13700137008')));
    await pick(dialog(page), t('Shop', '店铺'), name.slice(0, 2), name);
    await dialog(page).getByRole('checkbox', { name: role.role_name }).check();
    await sees(dialog(page), t('you lose sight of it', '立即看不到它'));
    await inspect(page, `${language}-other-shop`);
    await submit(page, create);
    await sees(page, t('in the other shop', '已在另一个店铺创建'));
  });
}
