import { describe, expect, test } from 'vitest';
import { PASSWORD } from '../support/client.ts';
import { accountJobs } from './accounts.ts';
import { brandJobs } from './brands.ts';
import { inspect, LOOKS, menuOf, startConsole } from './browser.ts';
import { act, button, dialog, enter, fill, link, pick, region, sees, submit } from './chromium.ts';
import { companyJobs } from './companies.ts';
import { connectionJobs } from './connections.ts';
import { draftJobs } from './drafts.ts';
import { figureJobs } from './figures.ts';
import { BROWSER } from './find-browser.ts';
import { recordJobs } from './records.ts';
import { sheetJobs } from './sheets.ts';
import { waysInJobs } from './ways-in.ts';

/** The looks take turns at these, unless CONSOLE_ALL is set. */
const JOBS = [
  figureJobs,
  recordJobs,
  draftJobs,
  accountJobs,
  companyJobs,
  sheetJobs,
  waysInJobs,
  connectionJobs,
  brandJobs,
];

describe.skipIf(!BROWSER)('the console', async () => {
  const stack = BROWSER ? await startConsole(BROWSER) : {};
  const { root, browser, ids, open, signIn, url } = stack;
  const node = (page, name) => page.locator('.tree-node', { has: page.getByText(name, { exact: true }) });

  describe.each(LOOKS)('in $language', (look) => {
    const { language, t, options } = look;

    test('the dashboard follows its period and leads to lists, and every screen is accessible', async () => {
      const page = await signIn(t('root', 'north'), '', options);
      await sees(region(page, t('Top branches', '分支排行')), t('North Star Telecom', 'Harbour IoT'));
      await inspect(page, `${language}-dashboard`);
      await page.getByLabel(t('Period', '时间范围')).selectOption('week');
      const tile = page.getByRole('link', { name: new RegExp(t('^Sales', '^销售额')) });
      const from = new Date(Date.now() - 6 * 86_400_000).toLocaleDateString('sv', { timeZone: 'Asia/Shanghai' });
      const reader = language === 'en' ? root : await stack.clientOf('north');
      const { items } = await reader.get('/orders', { query: { from, time_zone: 'Asia/Shanghai', page_size: 100 } });
      const kept = items.filter(({ status }) => status !== 'cancelled');
      expect(kept.length).toBeLessThan(items.length);
      const sales = (kept.reduce((sum, { amount }) => sum + amount, 0) / 100).toLocaleString('en', {
        minimumFractionDigits: 2,
      });
      await sees(tile, sales);
      await tile.click();
      await sees(page, t(`${kept.length} orders`, `${kept.length} 条订单记录`));
      await sees(page.locator('main b'), sales);

      const paths = (await menuOf(page)).map((hash) => hash.slice(2));
      expect(paths).not.toContain('jobs');
      expect(paths).toContain('audit-logs');
      for (const path of paths.slice(1)) {
        if (options.viewport) await button(page, '菜单').click();
        await page.locator(`nav a[href="#/${path}"]`).click();
        await page.locator(`nav a[href="#/${path}"][aria-current]`).waitFor({ state: 'attached' });
        await inspect(page, `${language}-${path}`);
      }
    });

    for (const jobs of JOBS.filter((_, n) => process.env.CONSOLE_ALL || look === LOOKS[n % LOOKS.length]))
      jobs(stack, look);
  });

  test('a sign-in lasts across reloads and tabs, is in no storage, and ends everywhere at once', async () => {
    const stranger = await open();
    await fill(stranger, { Username: 'north', Password: 'wrong' });
    await button(stranger, 'Sign in').click();
    await sees(stranger, 'Wrong name or password');
    await inspect(stranger, 'sign-in');

    const page = await signIn('north');
    await page.reload();
    const tab = await page.context().newPage();
    await tab.goto(url);
    for (const each of [page, tab]) await sees(each, 'Day by day');
    expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage, document.cookie]))).not.toMatch(
      /eyJ|cnp/,
    );
    await button(tab, 'Sign out').click();
    for (const each of [page, tab]) await button(each, 'Sign in').waitFor();
  });

  test("an amount is read as the browser's locale writes it", async () => {
    const page = await signIn('south_agent', 'orders', { locale: 'de-DE' });
    await button(page, 'New order').click();
    await fill(dialog(page), { Amount: '1,299.50' });
    await button(dialog(page), 'Create').click();
    await sees(dialog(page), 'write it like 1234,50');
    await fill(dialog(page), { Amount: '1.299,50' });
    await submit(page, 'Create');
    await sees(page, '1.299,50');
    expect((await root.get('/orders')).items[0].amount).toBe(129950);
  });

  test('root moves and suspends a branch, and gives a role', async () => {
    const page = await signIn('root', `accounts?id=${ids.north_retail}`);
    await button(page, 'Assign roles').click();
    await dialog(page).getByLabel('Enterprise', { exact: true }).check();
    await submit(page, 'Save');
    await button(page, 'Remove Enterprise').waitFor();

    await act(page, 'Corner Connect', 'Move');
    await pick(dialog(page), 'New parent', 'harbour', 'Harbour IoT');
    await sees(dialog(page), 'Accounts that will move: 1');
    await submit(page, 'Move');
    await act(page, 'Corner Connect', 'Suspend');
    await fill(dialog(page), { Reason: 'Invoice unpaid' });
    await submit(page, 'Suspend');
    for (const name of ['North Star Telecom', 'Harbour IoT', '杭州云联科技'])
      await button(page, `Below ${name}`).click();
    await sees(node(page, 'Corner Connect'), 'Suspended');
    await inspect(page, 'account-tree');

    await root.post('/accounts/{id}/suspend', { params: { id: ids.north_subagent }, body: { reason: 'On hold' } });
    await page.goto(`${url}/#/accounts?id=${ids.north_fleet}`);
    await page.reload();
    await sees(page, 'because 杭州云联科技 above it was suspended');
    await sees(page, 'On hold');
    await inspect(page, 'stopped');
    await act(page, 'Swift Fleet', 'Move');
    await pick(dialog(page), 'New parent', 'harbour', 'Harbour IoT');
    await sees(dialog(page), 'leave a suspended branch');
    await root.post('/accounts/{id}/resume', { params: { id: ids.north_subagent } });
  });

  test('/docs tries a sign-in and then a request, with nothing from elsewhere', async () => {
    const page = await browser.open(`${url}/docs`);
    async function attempt(tag, operation, body) {
      await page.locator(`[data-tag="${tag}"] a`).click();
      const block = page.locator(`[id$="-${operation}"]`);
      await block.locator('.opblock-summary-control').click();
      if (body) await block.locator('textarea').fill(JSON.stringify(body));
      await button(block, 'Execute').click();
      return block.locator('.live-responses-table');
    }
    await sees(page, 'Error codes');
    await inspect(page, 'docs');
    const credentials = { username: 'south_agent', password: PASSWORD };
    await sees(await attempt('Signing in', 'postAuthLogin', credentials), 'access_token');
    await sees(await attempt('Profile', 'getProfile'), 'Línea Sur');
    expect((await fetch(`${url}/docs/style.css`)).status).toBe(200);
  });

  test('root changes settings, is asked before leaving them, and an outage shows with a way back', async () => {
    const page = await signIn('root', 'profile');
    await page.route('**/api/v1/settings', (route) => route.abort());
    await button(page, 'More').click();
    await page.getByRole('link', { name: 'Settings' }).click();
    await sees(page, 'The server cannot be reached');
    await inspect(page, 'outage');
    await page.unrouteAll();
    await button(page, 'Try again').click();
    const limits = page.getByRole('region', { name: 'Further limits' });
    await fill(limits, {
      'Limits for routes': 'POST /api/v1/orders 60',
      'Route limits with a window': 'GET /api/v1/orders 500 / 3600',
    });
    await link(page, 'Profile').click();
    await submit(page, 'Keep editing');
    await button(limits, 'Save').click();
    const phones = region(page, 'Phone numbers');
    await phones.getByLabel('Default country').selectOption('Australia (+61)');
    await button(phones, 'Save').click();
    const rates = page.getByRole('region', { name: 'Requests a minute' });
    await rates.getByLabel('Limit requests').check();
    await button(rates, 'Save').click();
    await expect
      .poll(() => root.get('/settings'), { timeout: 10_000 })
      .toMatchObject({
        request_limits: true,
        phone_region: 'AU',
        route_limits: [{ route: 'POST /api/v1/orders', per_minute: 60 }],
        route_windows: [{ route: 'GET /api/v1/orders', limit: 500, window_seconds: 3600 }],
      });

    await page.locator('button[data-loading]').first().waitFor({ state: 'detached' });
    await button(page, 'Dark theme').click();
    await page.getByLabel('Language').selectOption('zh');
    await sees(page, '每分钟请求数');
    expect(await page.locator('html').getAttribute('data-mantine-color-scheme')).toBe('dark');
    await root.put('/profile', { body: { language: null } });
  });

  test("only the language in use is loaded, and an account's own is followed", async () => {
    const params = { id: ids.south_agent };
    await root.put('/accounts/{id}', { params, body: { language: 'es' } });
    const page = await open();
    const loaded = [];
    page.on('request', (request) => loaded.push(...(/assets\/(es|zh)-/.exec(request.url())?.slice(1) ?? [])));
    await page.reload();
    await enter(page, 'south_agent');
    await page.locator('nav').getByText('Pedidos').click();
    await sees(page, 'Crear pedido');
    await inspect(page, 'es-orders');
    expect(loaded).toEqual(['es']);
    await root.put('/accounts/{id}', { params, body: { language: null } });
  });
});
