import { chmodSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, inject, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/node/local/ports.ts';
import { inspect, LOOKS } from '../console/browser.ts';
import {
  button,
  dialog,
  enter,
  field,
  fill,
  link,
  pick,
  region,
  sees,
  startBrowser,
  submit,
} from '../console/chromium.ts';
import { BROWSER } from '../console/find-browser.ts';
import { importFile } from '../support/tasks.ts';
import { demoAccount, demoPassword, EXAMPLE, installExample, sourceOf } from './projects.ts';
import { exampleIn, launch, scratchFolder, shell } from './terminal.ts';

const README = `${EXAMPLE}/README.md`;
const folder = scratchFolder();
chmodSync(folder, 0o755);
cpSync(inject('tarball'), join(folder, 'canopy.tgz'));
const cwd = installExample('.', folder);
let stack, url;
afterAll(() => stack?.signal('SIGINT'));

test('the example is short, and never goes around the scope', () => {
  const source = sourceOf(EXAMPLE);
  expect(source.split('\n').length).toBeLessThan(400);
  expect(source).not.toMatch(/unscoped|writer/i);
});

test('it compiles while unscoped or mistyped code does not, has its migrations, and passes its tests', () => {
  shell('npm run typecheck', cwd);
  expect(shell('npm run db:generate', cwd)).toContain('No schema changes');
  expect(shell('npm test', cwd)).toMatch(/pass 1\d/);
});

test("it runs with the secrets of .dev.vars, and answers its README's requests", async () => {
  const PORT = String(await freePort());
  cpSync(join(cwd, '.dev.vars.example'), join(cwd, '.dev.vars'));
  stack = await launch('npm start', { cwd, env: { PORT } }).ready();
  expect(shell(exampleIn(README, 'demo.env').replaceAll('8787', PORT), cwd)).toBe(
    exampleIn(README, 'north_agent "total"'),
  );

  url = `http://127.0.0.1:${PORT}`;
  const agent = await demoAccount(cwd, url, 'north_agent');
  expect((await agent.post('/payments/callback', { payment: 'p', account_id: 1, amount: 1 })).status).toBe(401);
  expect((await importFile(agent, 'sim-cards', 'ICCID,Plan code\n89860100000000000027,1G')).result.imported).toBe(1);
  const [sim] = (await agent.ok.get('/sim-cards?q=89860100000000000027')).items;
  await agent.ok.put(`/sim-cards/${sim.id}/files/contract?name=a.pdf`, '%PDF-1.7');
  const report = shell('npx canopy doctor', cwd);
  expect(report).toContain('sim_card.planId names rows that exist');
  expect(report).toMatch(/^ok +The bucket has the file of every row/m);
  expect(shell('npx canopy backup ../kept --files-only && cat ../kept/files/*', cwd)).toMatch(/%PDF-1.7$/);
});

test.skipIf(!BROWSER).each(LOOKS)(
  'in the console, a SIM card is sold from a shared plan: $language',
  async ({ language, t, options }) => {
    const browser = await startBrowser(BROWSER);
    onTestFinished(browser.close);
    const agent = await demoAccount(cwd, url, 'north_agent');
    const [name, iccid] = [`Holder ${language}`, t('89860100000000000035', '89860100000000000043')];
    const customer = await agent.ok.post('/users', { name });
    const page = await enter(await browser.open(url, options), 'north_agent', demoPassword(cwd, 'north_agent'));
    await sees(page.locator('.tiles'), 'Orders');
    expect(await page.getByText(t('Sales', '销售额')).count()).toBe(0);
    await inspect(page, `${language}-example-dashboard`);

    await page.goto(`${url}/#/plans`);
    await link(page, 'Gigabyte').click();
    await sees(page, t('only its owner can change it', '只有归属账号才能修改'));
    await sees(region(page, t('Details', '详情')), t('an account above yours', '你的上级账号'));
    expect(await button(page, t('Edit', '编辑')).count()).toBe(0);
    await button(page, t('New SIM card', '新建 SIM 卡')).click();
    await fill(dialog(page), { ICCID: iccid });
    await pick(dialog(page), t('Customer', '客户'), name);
    await submit(page, t('Create', '创建'));
    await link(page, iccid).waitFor();
    await inspect(page, `${language}-example-plan`);
    expect((await agent.ok.get(`/sim-cards?q=${iccid}`)).items).toMatchObject([
      { customerId: customer.id, owner_id: customer.owner_id },
    ]);

    await link(page, iccid).click();
    const contract = { name: '合同.pdf', mimeType: 'application/pdf', buffer: Buffer.from('%PDF-1.7') };
    await page.locator('input[type=file]').setInputFiles(contract);
    await sees(region(page, t('Files', '文件')), contract.name);
    await button(page, t('New order', '新建 Order')).click();
    await field(dialog(page), t('Status', '状态')).selectOption('paid');
    await button(dialog(page), t('Create', '创建')).click();
    await sees(dialog(page), 'is too low');
    await field(dialog(page), t('Status', '状态')).selectOption('pending');
    await submit(page, t('Create', '创建'));
    await sees(region(page, 'Orders'), '10.30');
    await inspect(page, `${language}-example-card`);

    await page.goto(`${url}/#/wallets`);
    await sees(page, t('There is nothing here yet', '还没有记录'));
    expect(
      await page
        .locator('main')
        .getByText(/New|Import|Export|Bin|新建|导入|导出|回收站/)
        .count(),
    ).toBe(0);
    expect(browser.complaints).toEqual([]);
  },
);
