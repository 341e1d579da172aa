import { startCanopy } from '../src/node/local/testing.ts';
import { button, dialog, enter, sees, settle, startBrowser } from '../test/console/chromium.ts';
import { BROWSER } from '../test/console/find-browser.ts';
import { PASSWORD } from '../test/support/client.ts';

// Takes the manual's pictures, of an empty install and of the demo network.

process.env.SCREENSHOTS = 'docs/images';
const SHEET =
  'Order number,Amount (units),Status\nA-1041,120.00,Shipped\nA-1042,1299.50,Pending\nA-1043,64.90,Pending\n';
const browser = await startBrowser(BROWSER);

async function withStack(demo, work) {
  const stack = await startCanopy({ demo });
  await work(stack).finally(stack.stop);
}

try {
  await withStack('none', async ({ url, rootPassword }) => {
    const page = await enter(await browser.open(url, { viewport: { width: 1366, height: 560 } }), 'root', rootPassword);
    await sees(page, 'Getting started');
    await settle(page, 'first-day');
    await page.close();
  });

  await withStack('full', async ({ url, signIn }) => {
    const root = await signIn('root');
    const idOf = async (q) => (await root.get('/accounts', { query: { q, order: 'asc' } })).items[0].id;
    await root.put('/settings', { body: { order_currency: 'EUR' } });
    await root.put('/accounts/{id}', { params: { id: await idOf('north') }, body: { password: PASSWORD } });
    const page = await enter(await browser.open(url), 'north');
    async function show(path, text) {
      await page.goto(`${url}/#/${path}`);
      await sees(page, text);
      await page.waitForLoadState('networkidle');
    }

    await show(`accounts?id=${await idOf('north_agent')}`, 'Assign roles');
    await button(page, 'Below Harbour IoT').click();
    await sees(page, 'north_subagent');
    await settle(page, 'accounts');
    await show('orders/report?by=month', 'Count');
    await settle(page, 'report');
    await show('orders', 'Rows 1 to');
    await settle(page, 'orders');

    await button(page, 'Import').click();
    const file = { name: 'orders.csv', mimeType: 'text/csv', buffer: Buffer.from(SHEET) };
    await dialog(page).locator('input[type=file]').setInputFiles(file);
    for (const next of ['Say which field', 'To be added']) {
      await button(page, 'Next').click();
      await sees(dialog(page), next);
    }
    await settle(page, 'import');
  });
} finally {
  await browser.close();
}
