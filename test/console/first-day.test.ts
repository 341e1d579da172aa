import { afterAll, describe, expect, test } from 'vitest';
import { startCanopy } from '../../src/node/local/testing.ts';
import { PASSWORD } from '../support/client.ts';
import { inspect } from './browser.ts';
import { act, button, dialog, enter, field, fill, link, pick, sees, startBrowser, submit } from './chromium.ts';
import { BROWSER } from './find-browser.ts';

describe.skipIf(!BROWSER)('an empty install', async () => {
  const [stack, browser] = BROWSER
    ? await Promise.all([startCanopy({ demo: 'none', variables: { BCRYPT_COST: '4' } }), startBrowser(BROWSER)])
    : [];
  afterAll(() => Promise.all([browser.close(), stack.stop()]));

  test('root is led to a shop, roles and a reseller, who can work at once', async () => {
    const page = await enter(await browser.open(stack.url), 'root', stack.rootPassword);
    await sees(page, 'Getting started');
    await inspect(page, 'first-day');
    expect(await page.locator('nav a').count()).toBe(7);
    await button(page, 'More').click();
    const { y, height } = await button(page, 'Sign out').boundingBox();
    expect(y + height).toBeLessThan(768);

    await button(page, 'Name your first shop').click();
    await fill(dialog(page), { Name: 'Lisbon' });
    await submit(page, 'Create');
    await button(page, 'Create starter roles').click();
    await submit(page, 'Create');
    await button(page, 'Create starter roles').waitFor({ state: 'detached' });
    await button(page, 'Add your first reseller').click();
    await fill(dialog(page), { 'Display name': 'Tejo', Username: 'tejo', Phone: '+351912345678', Password: PASSWORD });
    expect(await field(dialog(page), 'Shop').inputValue()).toBe('Lisbon');
    await inspect(page, 'first-reseller');
    await submit(page, 'Create');
    await button(page, 'Remove Reseller').waitFor();

    const reseller = await enter(await browser.open(stack.url), 'tejo');
    await sees(reseller, 'Nothing in this period');
    await link(reseller, 'Customers').click();
    await button(reseller, 'New customer').waitFor();
    expect(browser.complaints).toEqual([]);
  });

  test('the dashboard tells of a failed import and a failing webhook, and of a leaver who can still sign in', async () => {
    const root = await stack.signIn('root');
    const body = { username: 'leaver', phone: '+351912345679', password: PASSWORD, user_type: 3 };
    const { id } = await root.post('/accounts', { body });
    await root.post('/orders/import', { body: { file: new File(['amount\nlots'], 'orders.csv') } });
    await root.post('/webhooks', { body: { url: `${stack.url}/nowhere`, events: ['user.created'] } });
    await root.post('/users', { body: { name: 'Inês', owner_id: id } });

    const page = await enter(await browser.open(`${stack.url}/#/accounts?id=${id}`), 'root', stack.rootPassword);
    await act(page, 'leaver', 'Hand over');
    await pick(dialog(page), 'New owner', 'tejo', 'Tejo');
    await dialog(page).getByRole('checkbox').uncheck();
    await button(dialog(page), 'Hand over').click();
    await sees(dialog(page), 'leaver can still sign in');
    await submit(page, 'Done');
    await link(page, 'Dashboard').click();
    for (const text of ['An import has failed', 'leaver was handed over', 'A webhook is failing'])
      await sees(page, text);
    await inspect(page, 'attention');
    await link(page, 'A webhook is failing').click();
    await act(page, `${stack.url}/nowhere`, 'Deliveries');
    await link(dialog(page), 'Inês').waitFor();
  });

  test('a leaver below a suspended account is not said to be able to sign in', async () => {
    const root = await stack.signIn('root');
    const add = (username, phone) =>
      root.post('/accounts', { body: { username, phone, password: PASSWORD, user_type: 3 } });
    const [top, stopped] = [await add('paused', '+351912345680'), await add('stopped', '+351912345681')];
    await root.post('/accounts/{id}/move', { params: { id: stopped.id }, body: { parent_id: top.id } });
    await root.post('/accounts/{id}/suspend', { params: { id: top.id } });

    const address = `${stack.url}/#/accounts?id=${stopped.id}`;
    const page = await enter(await browser.open(address), 'root', stack.rootPassword);
    await act(page, 'stopped', 'Hand over');
    await pick(dialog(page), 'New owner', 'tejo', 'Tejo');
    await dialog(page).getByRole('checkbox').uncheck();
    await button(dialog(page), 'Hand over').click();
    await sees(dialog(page), 'stopped can no longer sign in');
    await submit(page, 'Done');
    await link(page, 'Dashboard').click();
    await sees(page, 'leaver was handed over');
    expect(await page.getByText('stopped was handed over').count()).toBe(0);
  });
});
