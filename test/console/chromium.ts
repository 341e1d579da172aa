import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { PASSWORD } from '../support/client.ts';

const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/**
 * A browser for the Canopy at `url`. A script error, a breach of the policy, a request to anywhere else and a look-up
 * that answers 404 are added to `complaints`. `otherOrigins` may be visited too.
 */
export async function startBrowser(executablePath, otherOrigins = []) {
  const browser = await chromium.launch({ executablePath, args: OFFLINE });
  const complaints = [];

  async function open(address, options = {}) {
    const context = await browser.newContext({
      viewport: { width: 1366, height: 768 },
      locale: 'en-GB',
      timezoneId: 'Asia/Shanghai',
      reducedMotion: 'reduce',
      ...options,
    });
    context.setDefaultTimeout(20_000);
    context.on('weberror', (event) => complaints.push(event.error().message));
    context.on(
      'console',
      (message) =>
        message.type() === 'error' &&
        !message.text().startsWith('Failed to load resource') &&
        complaints.push(message.text()),
    );
    const { origin } = new URL(address);
    context.on(
      'request',
      (request) =>
        [origin, ...otherOrigins].some((known) => request.url().includes(known)) || complaints.push(request.url()),
    );
    context.on('response', (response) => response.status() === 404 && complaints.push(`404 ${response.url()}`));
    const page = await context.newPage();
    await page.goto(address);
    return page;
  }

  const closePages = () => Promise.all(browser.contexts().map((context) => context.close()));
  return { open, complaints, closePages, close: () => browser.close() };
}

export async function enter(page, username, password = PASSWORD) {
  await type(page.locator('[autocomplete=username]'), username);
  await page.keyboard.press('Tab');
  await page.keyboard.type(password);
  await page.keyboard.press('Enter');
  await page.locator('.shell').waitFor();
  return page;
}

export const button = (within, name) => within.getByRole('button', { name, exact: true });

export const link = (within, name) => within.getByRole('link', { name, exact: true }).first();

export const dialog = (page) => page.getByRole('dialog').last();

export const region = (page, name) => page.getByRole('region', { name, exact: true });

export const sees = (within, text) => within.getByText(text).filter({ visible: true }).first().waitFor();

export const field = (within, label) => within.getByLabel(label).filter({ visible: true }).first();

/** Key by key, over whatever is there. */
export async function type(input, text) {
  await input.press('ControlOrMeta+A');
  await (text ? input.page().keyboard.type(text) : input.press('Delete'));
}

export async function fill(within, values) {
  for (const [label, value] of Object.entries(values)) await type(field(within, label), value);
}

export async function pick(within, label, typed, name = typed) {
  await type(field(within, label), typed);
  await within.page().locator('[role=option][data-combobox-selected]', { hasText: name }).click();
}

export async function act(page, subject, action) {
  await page.getByRole('button', { name: new RegExp(`^(Actions for ${subject}|${subject} 的操作)$`) }).click();
  await page.getByRole('menuitem', { name: action, exact: true }).click();
}

/** Presses the dialog's button, and waits for the dialogs to go. */
export async function submit(page, name) {
  await button(dialog(page), name).click();
  await dialog(page).waitFor({ state: 'detached' });
}

/** Waits for all to have loaded. With SCREENSHOTS set to a folder, it keeps a picture. */
export async function settle(page, name) {
  await page.waitForFunction(
    () =>
      ![...document.querySelectorAll('.mantine-Loader-root')].some(
        (loader) => loader.checkVisibility() && !loader.closest('[inert]'),
      ) &&
      ![...document.querySelectorAll('td, dd, [role=status]')].some((cell) => /(^|\s)…/.test(cell.textContent)) &&
      document.getAnimations().every(({ effect }) => effect.target.closest('[inert]')),
  );
  if (process.env.SCREENSHOTS) {
    mkdirSync(process.env.SCREENSHOTS, { recursive: true });
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), caret: 'initial' });
  }
}
