import { expect, test } from 'vitest';
import { inspect } from './browser.ts';
import { act, button, dialog, field, fill, link, pick, region, sees, submit, type } from './chromium.ts';

export function recordJobs({ root, ids, signIn, url }, { language, t, options }) {
  const add = (path, body) => root.post(path, { body: { owner_id: ids.north_subagent, ...body } });
  const latestOrder = async () => (await root.get('/orders')).items[0];
  const unfold = (page) => options.viewport && page.getByRole('button', { name: '筛选' }).first().click();

  test('a caller is found by phone, and an order is placed, handed on and traced from their page', async () => {
    const name = t('Nora Quist', '林小雨');
    const customer = await add('/users', { name, phone: t('13912345678', '13987654321') });
    const page = await signIn('north_agent', 'profile', options);
    await type(field(page, t('Search everything', '全局搜索')), t('+86 139-1234-5678', '139 8765 4321'));
    await page.locator('[data-combobox-selected]', { hasText: name }).waitFor();
    await inspect(page, `${language}-search`);
    await page.keyboard.press('Enter');
    await page.waitForURL(`**/users/${customer.id}`);
    await sees(region(page, t('History', '历史记录')), t('Created by an account above yours', '你的上级账号 创建'));

    const [number, remark] = [`WEB-${language}`, '<img src=x onerror=alert(1)>'];
    await button(page, t('New order', '新建订单')).click();
    await fill(dialog(page), { [t('Order number', '订单号')]: number, [t('Amount', '金额')]: '12,99' });
    await button(dialog(page), t('Create', '创建')).click();
    await sees(dialog(page), t('is not a clear amount', '金额格式不明确'));
    await inspect(page, `${language}-order-form`);
    await fill(dialog(page), { [t('Amount', '金额')]: '1,299.50', [t('Remark', '备注')]: remark });
    await submit(page, t('Create', '创建'));
    expect(await latestOrder()).toMatchObject({ amount: 129950, user_id: customer.id, owner_id: ids.north_subagent });
    await sees(page, '1,299.50');
    await inspect(page, `${language}-customer`);

    await page.getByText('1,299.50').click();
    await sees(page, remark);
    await button(page, t('Edit', '编辑')).click();
    await field(dialog(page), t('Status', '状态')).selectOption('shipped');
    // A name that was typed and not chosen is neither guessed at nor dropped.
    await fill(dialog(page), { [t('Customer', '客户')]: 'kowal' });
    await page.keyboard.press('Tab');
    await button(dialog(page), t('Save', '保存')).click();
    await sees(dialog(page), t('Choose one from the list', '请从列表中选择'));
    await pick(dialog(page), t('Customer', '客户'), '555 0116', 'Marta Kowalska');
    await submit(page, t('Save', '保存'));
    await act(page, number, t('Transfer', '转移'));
    await pick(dialog(page), t('New owner', '新的归属账号'), 'swift', 'Swift Fleet');
    await sees(dialog(page), t('1 order will change hands', '将转移 1 条订单记录'));
    await submit(page, t('Transfer', '转移'));
    await expect
      .poll(() => page.locator('.history li').allTextContents(), { timeout: 10_000 })
      .toEqual(
        [
          t(
            'Transferred from 杭州云联科技 to Swift Fleet by Harbour IoT',
            'Harbour IoT 将其从 杭州云联科技 转移给 Swift Fleet',
          ),
          t(`Customer: ${name} → Marta Kowalska`, `客户：${name} → Marta Kowalska`),
          t('Created by Harbour IoT', 'Harbour IoT 创建'),
        ].map((text) => expect.stringContaining(text)),
      );
    await inspect(page, `${language}-order`);
    await act(page, number, t('Who can see this?', '谁能看到？'));
    await sees(dialog(page), t('through Agent', '通过 Agent'));
    await submit(page, t('Close', '关闭'));
    await link(region(page, t('Details', '详情')), 'Marta Kowalska').click();
    await page.getByRole('heading', { name: 'Marta Kowalska' }).waitFor();
  });

  test('a list is filtered and given other columns, and its ticked rows are changed, deleted and restored', async () => {
    const name = `Leaver ${language}`;
    const customer = await add('/users', { name });
    const numbers = [1, 2, 3].map((n) => `LOT-${language}-${n}`);
    for (const [n, order_no] of numbers.entries())
      await add('/orders', { order_no, amount: (n + 1) * 100_000, user_id: customer.id });
    const stored = async () =>
      (await root.get('/orders', { query: { user_id: customer.id, order: 'asc' } })).items.map(({ status }) => status);

    const page = await signIn('north_agent', 'orders', options);
    await button(page, t('Next page', '下一页')).click();
    await sees(page, t('Rows 26 to 50', '第 26 至 50 条'));
    expect(await field(page, t('Minimum amount', '最低金额')).count()).toBe(options.viewport ? 0 : 1);
    await unfold(page);
    await fill(page, {
      [t('Search this list', '搜索此列表')]: `lot-${language}`,
      [t('Minimum amount', '最低金额')]: '2,000',
    });
    await sees(page, new RegExp(t('^2 orders$', '^2 条订单记录$')));
    await button(page, t('Columns', '显示列')).click();
    await page.getByRole('checkbox', { name: t('Remark', '备注') }).check();
    await page.reload();
    await page
      .locator(`td[data-label=${t('Remark', '备注')}]`)
      .first()
      .waitFor();

    const tickBoth = async () => {
      for (const number of numbers.slice(1)) await page.getByLabel(t(`Select ${number}`, `选择 ${number}`)).check();
    };
    await tickBoth();
    await inspect(page, `${language}-ticked`);
    await button(page, t('Change', '修改')).click();
    await field(dialog(page), new RegExp(t('^Status', '^状态'))).selectOption('confirmed');
    await submit(page, t('Change', '修改'));
    expect(await stored()).toEqual(['pending', 'confirmed', 'confirmed']);
    await tickBoth();
    await button(page, t('Delete', '删除')).click();
    await submit(page, t('Delete', '删除'));
    expect(await stored()).toEqual(['pending']);
    await button(page, t('Undo', '撤销')).click();
    await sees(page, t('Restored 2 orders', '已恢复 2 条订单记录'));
    expect(await stored()).toHaveLength(3);

    await page.goto(`${url}/#/users/${customer.id}`);
    await act(page, name, t('Delete', '删除'));
    await sees(dialog(page), t('Referred to by 3 orders', '被 3 条订单记录引用'));
    await sees(dialog(page), numbers[0]);
    await inspect(page, `${language}-deletion`);
    await submit(page, t('Delete', '删除'));
    await link(page, t('Bin', '回收站')).click();
    const restore = button(page, t(`Restore ${name}`, `恢复 ${name}`));
    await restore.waitFor();
    await inspect(page, `${language}-bin`);
    await restore.click();
    await restore.waitFor({ state: 'detached' });
    expect((await root.get('/users/{id}', { params: customer })).name).toBe(name);
  });
}
