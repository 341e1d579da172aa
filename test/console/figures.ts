import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inspect } from './browser.ts';
import { act, button, dialog, field, fill, link, pick, sees, submit } from './chromium.ts';

export function figureJobs({ root, ids, signIn, clientOf, url }, { language, t, options }) {
  const unfold = (page) => options.viewport && page.getByRole('button', { name: /^筛选/ }).click();
  const counted = (page, count) => sees(page, new RegExp(t(`^${count} orders?$`, `^${count} 条订单记录$`)));
  async function downloaded(page, start) {
    const [file] = await Promise.all([page.waitForEvent('download'), start()]);
    return readFileSync(await file.path(), 'utf8');
  }

  test('sales by month for each sub-agent are shown, exported, and lead to exactly their rows', async () => {
    const query = { by: 'month,branch', sum: 'amount', time_zone: 'Asia/Shanghai' };
    const { rows } = await (await clientOf('north')).get('/orders/summary', { query });
    const page = await signIn('north', 'orders', options);
    await link(page, t('Report', '报表')).click();
    await page.locator('.report .recharts-bar').first().waitFor();
    await inspect(page, `${language}-report`);
    const sheet = (await downloaded(page, () => button(page, t('Download', '下载')).click())).trim().split('\r\n');
    expect(sheet.slice(1).map((line) => line.split(',').slice(2))).toEqual(
      rows.map(({ count, sum }) => [String(count), (sum / 100).toFixed(2)]),
    );

    for (const id of [ids.north_agent, ids.north]) {
      const place = rows.findLastIndex(({ branch }) => branch === id);
      await page.getByRole('table').getByRole('link').nth(place).click();
      await counted(page, rows[place].count);
      await inspect(page, `${language}-behind-a-figure`);
      await page.goBack();
      await page.getByRole('heading', { name: t('Report', '报表') }).waitFor();
    }
  });

  test('a filter is saved, and ticks last across pages, take all that match and are transferred', async () => {
    const name = `Wholesale ${language}`;
    const customer = await root.post('/users', { body: { name, owner_id: ids.north_fleet } });
    for (let n = 0; n < 27; n++)
      await root.post('/orders', { body: { amount: 100, user_id: customer.id, owner_id: ids.north_fleet } });
    const page = await signIn('north_agent', 'orders', options);
    await fill(page, { [t('Search this list', '搜索此列表')]: name.toLowerCase() });
    await counted(page, 27);
    await unfold(page);
    await field(page, t('Period', '时间范围')).selectOption('month');
    await page.waitForURL(/month/);
    await button(page, t('Saved', '已存筛选')).click();
    await page.getByRole('menuitem').click();
    await fill(dialog(page), { [t('Name', '名称')]: 'Big one' });
    await submit(page, t('Save', '保存'));
    await button(page, t('Clear filters', '清除筛选')).click();
    await button(page, t('Saved', '已存筛选')).click();
    await page.getByRole('menuitem', { name: 'Big one', exact: true }).click();
    await counted(page, 27);

    const bar = page.locator('.ticked-bar');
    await page.locator('td.tick input').first().check();
    await button(page, t('Next page', '下一页')).click();
    await sees(page, t('Rows 26 to 27', '第 26 至 27 条'));
    await page.locator('td.tick input').first().check();
    await sees(bar.getByRole('status'), /\b2\b/);
    await inspect(page, `${language}-ticks-across-pages`);
    await button(bar, t('Select all 27', '选择全部 27 条')).click();
    await button(bar, t('Select all 27', '选择全部 27 条')).waitFor({ state: 'detached' });
    await button(bar, t('Change', '修改')).click();
    await button(dialog(page), t('Change', '修改')).click();
    await sees(dialog(page), t('is required', '必填'));
    expect(await dialog(page).textContent()).not.toMatch(/changes\.|Invalid option/);
    await field(dialog(page), new RegExp(t('^Status', '^状态'))).selectOption('shipped');
    await submit(page, t('Change', '修改'));

    await button(page, t('Transfer all…', '批量转移…')).click();
    await pick(dialog(page), t('New owner', '新的归属账号'), 'north_sub', '杭州云联科技');
    await sees(dialog(page), t('27 orders will', '将转移 27 条'));
    await submit(page, t('Transfer', '转移'));
    const query = { user_id: customer.id, status: 'shipped', owner_id: ids.north_subagent };
    expect((await root.get('/orders', { query })).total).toBe(27);
  });

  test("editing an order warns when its new customer is another account's", async () => {
    const name = `Elsewhere ${language}`;
    await root.post('/users', { body: { name, owner_id: ids.north_fleet } });
    const order = await root.post('/orders', { body: { amount: 1, owner_id: ids.north_agent } });
    const page = await signIn('north_agent', `orders/${order.id}`, options);
    await button(page, t('Edit', '编辑')).click();
    await pick(dialog(page), t('Customer', '客户'), name);
    await sees(dialog(page).getByRole('status'), t('but this will not', '而此记录不是'));
    await inspect(page, `${language}-parted-owner`);
    await root.delete('/orders/{id}', { params: order });
  });

  test('an order follows its customer, whose data is downloaded and then erased', async () => {
    const name = `Forget me ${language}`;
    const customer = await root.post('/users', { body: { name, owner_id: ids.north_fleet } });
    const page = await signIn('north_agent', 'orders', options);
    await button(page, t('New order', '新建订单')).click();
    await fill(dialog(page), { [t('Amount', '金额')]: '7' });
    await pick(dialog(page), t('Customer', '客户'), name);
    await sees(dialog(page).getByRole('status'), 'Swift Fleet');
    await inspect(page, `${language}-followed-owner`);
    await submit(page, t('Create', '创建'));

    await page.goto(`${url}/#/users/${customer.id}`);
    const data = JSON.parse(
      await downloaded(page, () => act(page, name, t('Download all about it', '下载其全部资料'))),
    );
    expect(data).toMatchObject({
      row: { name },
      referred_by: [{ rows: [{ amount: 700, owner_id: ids.north_fleet }] }],
    });
    await act(page, name, t('Delete', '删除'));
    await submit(page, t('Delete', '删除'));
    await link(page, t('Bin', '回收站')).click();
    await page.getByRole('heading', { name: t('Bin', '回收站') }).waitFor();
    await act(page, name, t('Erase for good', '彻底清除'));
    await inspect(page, `${language}-erase`);
    await submit(page, t('Erase for good', '彻底清除'));
    await page.goto(`${url}/#/audit-logs`);
    await sees(page, t('Harbour IoT erased the customer', 'Harbour IoT 彻底清除了客户'));
    expect(await page.getByRole('table').textContent()).not.toContain(name);
  });
}
