import { AxeBuilder } from '@axe-core/playwright';
import { afterAll, afterEach, expect } from 'vitest';
import { createClient } from '../../src/client/index.ts';
import { startCanopy } from '../../src/node/local/testing.ts';
import { PASSWORD } from '../support/client.ts';
import { startProvider } from '../support/oidc-provider.ts';
import { enter, settle, startBrowser } from './chromium.ts';

/** Between them: each language, each width and each theme. */
export const LOOKS = [
  { language: 'en', t: (en) => en, options: {} },
  {
    language: 'zh',
    t: (_, zh) => zh,
    options: { locale: 'zh-CN', colorScheme: 'dark', viewport: { width: 390, height: 800 } },
  },
];

/** The local stack with its demo network, and a browser whose complaints fail the test. */
export async function startConsole(executablePath) {
  const provider = await startProvider();
  const [stack, browser] = await Promise.all([
    startCanopy({
      demo: 'full',
      variables: { BCRYPT_COST: '4', CANOPY_OIDC_PROVIDERS: JSON.stringify([provider.settings]) },
    }),
    startBrowser(executablePath, [provider.issuer]),
  ]);
  await provider.serve(stack.url);
  afterAll(() => Promise.all([browser.close(), stack.stop(), provider.stop()]));
  afterEach(async () => {
    await browser.closePages();
    expect(browser.complaints.splice(0)).toEqual([]);
  });

  const root = await stack.signIn('root');
  await root.put('/settings', { body: { request_limits: false } });
  const ids = {};
  for await (const { id, username } of root.iterate('/accounts', { query: { username: 'th' } })) {
    await root.put('/accounts/{id}', { params: { id }, body: { password: PASSWORD } });
    ids[username] = id;
  }

  const open = (path = '', options = {}) => browser.open(`${stack.url}/#/${path}`, options);
  const signIn = async (username, path, options) =>
    enter(await open(path, options), username, username === 'root' ? stack.rootPassword : PASSWORD);
  async function clientOf(username) {
    const client = createClient({ baseUrl: stack.url });
    await client.post('/auth/login', { body: { username, password: PASSWORD } });
    return client;
  }
  return { ...stack, provider, browser, root, ids, open, signIn, clientOf };
}

/** No accessibility violation, no bare id, and no sideways scrolling, of the page or a table. */
export async function inspect(page, name) {
  await settle(page, name);
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ preload: false, runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa'] })
    .analyze();
  expect
    .soft(
      violations.flatMap(({ id, nodes }) =>
        nodes.slice(0, 2).map(({ html, any }) => `${id}: ${any[0]?.message ?? ''} ${html.slice(0, 160)}`),
      ),
      name,
    )
    .toEqual([]);
  const { overflow, text } = await page.evaluate(() => ({
    overflow: [document.documentElement, ...document.querySelectorAll('[role=group]:has(table)')].map(
      (box) => box.scrollWidth - box.clientWidth,
    ),
    text: document.body.textContent,
  }));
  expect.soft(Math.max(...overflow), name).toBeLessThanOrEqual(0);
  expect.soft(text.match(/.{0,20}#\d+/g), name).toBeNull();
}

/** The addresses in the menu, once all of it is unfolded. */
export async function menuOf(page) {
  const burger = page.locator('.menu-button').filter({ visible: true });
  const isFolded = (await burger.count()) > 0;
  if (isFolded) await burger.click();
  await page.locator('button.menu-heading').click();
  const paths = await page.locator('nav a').evaluateAll((links) => links.map(({ hash }) => hash));
  if (isFolded) await burger.click();
  return paths;
}
