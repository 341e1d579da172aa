import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { withSql } from '../../src/node/local/postgres.ts';
import { wranglerToml } from '../../src/node/local/project.ts';
import { startCanopy } from '../../src/node/local/testing.ts';
import { menuOf } from './browser.ts';
import { dialog, enter, settle, startBrowser } from './chromium.ts';
import { BROWSER } from './find-browser.ts';

const NAMES = [
  'Canopy',
  'English',
  'Español',
  'Excel',
  'Chrome',
  'Linux',
  'node',
  'localhost',
  'debug',
  'info',
  'warn',
  'error',
  'https://',
  '#1a73e8',
];

async function startPseudo() {
  const [home, folder] = [process.cwd(), mkdtempSync(join(tmpdir(), 'canopy-pseudo-'))];
  writeFileSync(
    join(folder, 'wrangler.toml'),
    wranglerToml(folder, 'pseudo', resolve('test/console/pseudo/worker.ts')),
  );
  process.chdir(folder);
  const stack = await startCanopy({ variables: { BCRYPT_COST: '4' } }).finally(() => process.chdir(home));
  const browser = await startBrowser(BROWSER);
  afterAll(() => Promise.all([browser.close(), stack.stop()]).then(() => rmSync(folder, { recursive: true })));
  await (await stack.signIn('root')).put('/settings', { body: { request_limits: false } });
  const rows = await withSql(
    stack.databaseUrl,
    (sql) => sql`
      select unnest(array[username, display_name, email]) as text from tb_account union select unnest(array[role_name, role_desc]) from tb_role
      union select unnest(array[name, email, device_id]) from tb_user union select unnest(array[order_no, remark, device_id]) from tb_order
      union select name from tb_named_shop union select reason from tb_audit_log`,
  );
  const data = [...NAMES, ...rows.flatMap(({ text }) => text ?? [])].sort((a, b) => b.length - a.length);
  return { ...stack, browser, data };
}

/** Runs in the page. */
function findFaults(data) {
  const shown = [...document.querySelectorAll('body *')].filter((each) => !each.closest('code, noscript, svg'));
  const texts = shown.flatMap((element) => [
    ...[...element.childNodes].filter(({ nodeType }) => nodeType === Node.TEXT_NODE).map(({ data }) => data),
    ...['aria-label', 'placeholder', 'title', 'alt'].map((name) => element.getAttribute(name) ?? ''),
  ]);
  const bare = (text) => data.reduce((rest, known) => rest.replaceAll(known, ''), text);
  const isCut = (element) =>
    /hidden|clip/.test(getComputedStyle(element).overflowX) &&
    element.clientWidth > 1 &&
    element.scrollWidth > element.clientWidth + 1;
  const isOffScreen = (element) =>
    element.matches('button, a') &&
    element.checkVisibility() &&
    element.getBoundingClientRect().right > innerWidth + 1 &&
    !element.closest('table');
  return [
    ...[document.title, ...texts]
      .filter((text) => /[a-z]{2}/.test(bare(text)))
      .map((text) => `outside the catalogue: ${text}`),
    ...shown
      .filter((each) => (isCut(each) || isOffScreen(each)) && bare(each.textContent).trim())
      .map(({ textContent }) => `cut off: ${textContent.slice(0, 60)}`),
  ];
}

describe.skipIf(!BROWSER)('in a pseudo-language', async () => {
  const { url, rootPassword, browser, data } = BROWSER ? await startPseudo() : {};

  test.each([1366, 390])(
    'no text is outside the catalogue or cut off, at %i px',
    { timeout: 400_000 },
    async (width) => {
      const page = await browser.open(url, { locale: 'el', viewport: { width, height: 768 } });
      const faults = new Set();
      async function look(name) {
        await settle(page, `pseudo-${width}-${name.replace(/\W+/g, '-')}`);
        for (const fault of await page.evaluate(findFaults, data)) faults.add(fault);
      }
      async function lookAtDialog(opener, name) {
        await opener.click();
        await dialog(page).waitFor();
        await look(name);
        await page.keyboard.press('Escape');
        await dialog(page).waitFor({ state: 'detached' });
      }
      await page.locator('form').waitFor();
      await look('sign-in');
      await enter(page, 'root', rootPassword);
      const paths = await menuOf(page);
      expect(paths.length).toBeGreaterThan(8);
      for (const path of [
        ...paths,
        '#/tasks',
        '#/jobs',
        '#/orders/report?by=status',
        '#/orders/1',
        '#/roles/1',
        '#/accounts?id=3',
      ]) {
        await page.goto(`${url}/${path}`);
        await page.locator('h1').waitFor();
        await look(path);
        if (/roles\/|\?/.test(path)) continue;
        const openers = page.locator('main > div > div:first-child .page-actions button.mantine-Button-root');
        for (const [index, opener] of (await openers.all()).entries()) await lookAtDialog(opener, `${path}-${index}`);
      }
      expect([...faults, ...browser.complaints]).toEqual([]);
    },
  );
});
