import { chmodSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/node/local/ports.ts';
import { inspect, LOOKS } from '../console/browser.ts';
import { button, dialog, enter, fill, pick, region, sees, startBrowser, submit } from '../console/chromium.ts';
import { BROWSER } from '../console/find-browser.ts';
import { demoAccount, demoPassword, installExample, sourceOf } from './projects.ts';
import { launch, scratchFolder, shell } from './terminal.ts';

const EXAMPLE = 'examples/distributor';
const folder = scratchFolder();
chmodSync(folder, 0o755);
cpSync(inject('tarball'), join(folder, 'canopy.tgz'));
const cwd = installExample('.', folder, EXAMPLE);
const PORT = String(await freePort());
const url = `http://127.0.0.1:${PORT}`;
let stack;
afterAll(() => stack?.signal('SIGINT'));

test('the distributor is under 500 lines, and never goes around the scope', () => {
  expect(sourceOf(EXAMPLE).split('\n').length).toBeLessThan(500);
  expect(sourceOf(EXAMPLE)).not.toMatch(/unscoped|writer\(|asSystem/i);
});

test('it compiles, has its migrations, and passes its tests', () => {
  shell('npm run typecheck', cwd);
  expect(shell('npm run db:generate', cwd)).toContain('No schema changes');
  expect(shell('npm test', cwd)).toMatch(/pass 1\d/);
});

test('it starts with its own demo data', async () => {
  stack = await launch('npm start', { cwd, env: { PORT } }).ready();
  expect(stack.output).toContain('Added your demo data');
  expect((await (await demoAccount(cwd, url, 'north_agent')).ok.get('/invoices')).total).toBe(3);
});

describe.skipIf(!BROWSER).each(LOOKS)('in the console, in $language', ({ language, t, options }) => {
  async function signIn(path) {
    const browser = await startBrowser(BROWSER);
    onTestFinished(async () => {
      await browser.close();
      expect(browser.complaints).toEqual([]);
    });
    const page = await enter(await browser.open(`${url}/#/${path}`, options), 'north', demoPassword(cwd, 'north'));
    return [page, await demoAccount(cwd, url, 'north')];
  }

  test('lines are edited inside their invoice, and ticked invoices are approved', async () => {
    const agent = await demoAccount(cwd, url, 'north_agent');
    const customer = await agent.ok.post('/users', { name: `Buyer ${language}` });
    const lines = ['Old', 'Kept'].map((description) => ({ description, quantity: 2, price: 3000 }));
    const draft = () => agent.ok.post('/invoices', { customerId: customer.id, currency: 'KWD', lines });
    const [{ id }] = [await draft(), await draft()];
    const [page, north] = await signIn(`invoices/${id}`);
    await sees(region(page, t('Details', '详情')), '12.000 KWD');
    expect(await page.locator('nav a[href="#/lines"]').count()).toBe(0);
    await button(page, t('Edit', '编辑')).click();
    await button(dialog(page), t('Remove line 1', '移除第 1 条Line')).click();
    await button(dialog(page), t('Add line', '添加 Line')).click();
    await fill(dialog(page).locator('fieldset.part').last(), { Description: 'New', Quantity: '0', Price: '1.5' });
    await button(dialog(page), t('Save', '保存')).click();
    await dialog(page).locator('fieldset.part').last().locator('[aria-invalid=true]').waitFor();
    await inspect(page, `${language}-distributor-lines`);
    await fill(dialog(page).locator('fieldset.part').last(), { Quantity: '1' });
    await submit(page, t('Save', '保存'));
    await sees(region(page, t('Details', '详情')), '7.500 KWD');
    await inspect(page, `${language}-distributor-invoice`);

    await page.goto(`${url}/#/invoices?customerId=${customer.id}`);
    await sees(page, '12.000 KWD');
    for (const box of await page.locator('tbody').getByRole('checkbox').all()) await box.check();
    await inspect(page, `${language}-distributor-ticked`);
    await button(page, 'Approve').click();
    await fill(dialog(page), { Note: 'Fine' });
    await inspect(page, `${language}-distributor-approve`);
    await submit(page, 'Approve');
    expect((await north.ok.get(`/invoices?customerId=${customer.id}`)).items).toMatchObject([
      { status: 'approved', note: 'Fine', total: 12_000 },
      { status: 'approved', note: 'Fine', total: 7500 },
    ]);
    await page.goto(`${url}/#/invoices/${id}`);
    await sees(region(page, t('Details', '详情')), 'Fine');
    expect(await button(page, 'Approve').count()).toBe(0);
    await inspect(page, `${language}-distributor-approved`);
  });

  test('the accounts that a product is hidden from are tags', async () => {
    const [page, north] = await signIn('products');
    await button(page, t('New product', '新建 Product')).click();
    await fill(dialog(page), { [t('Name', '名称')]: `Hidden ${language}` });
    await pick(dialog(page).getByRole('group', { name: 'Hidden from' }), 'Hidden from', 'north_retail');
    await inspect(page, `${language}-distributor-tags`);
    await submit(page, t('Create', '创建'));
    const retail = await demoAccount(cwd, url, 'north_retail');
    const totals = [north, retail].map(async ({ ok }) => (await ok.get(`/products?q=Hidden ${language}`)).total);
    expect(await Promise.all(totals)).toEqual([1, 0]);
  });

  test("an account's VAT number is on the account", async () => {
    const { id } = await (await demoAccount(cwd, url, t('north_agent', 'north_retail'))).ok.get('/profile');
    const [page, north] = await signIn(`accounts?id=${id}`);
    await button(page, t('Add VAT number', '添加 VAT number')).click();
    await fill(page.getByRole('dialog').last(), { 'VAT number': 'DE123456789' });
    await button(dialog(page), t('Create', '创建')).click();
    await sees(region(page, 'VAT numbers'), 'DE123456789');
    await inspect(page, `${language}-distributor-account`);
    expect((await north.ok.get(`/accounts/${id}`)).taxIds).toMatchObject([{ owner_id: id }]);
  });
});
