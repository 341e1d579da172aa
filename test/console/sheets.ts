import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inspect } from './browser.ts';
import { button, dialog, field, sees, submit } from './chromium.ts';

export function sheetJobs({ root, signIn }, { language, t, options }) {
  test("another system's file is imported, then exported, edited and imported again", async () => {
    const q = `IMP-${language}`;
    const page = await signIn('south_agent', `orders?q=${q}`, options);
    const next = button(page, t('Next', '下一步'));
    const amounts = async () =>
      (await root.get('/orders', { query: { q, sort: 'amount', order: 'asc' } })).items.map(({ amount }) => amount);
    async function choose(text) {
      const file = { name: 'orders.csv', mimeType: 'text/csv', buffer: Buffer.from(text) };
      await dialog(page).locator('input[type=file]').setInputFiles(file);
      await next.click();
      await sees(dialog(page), t('Say which field', '请指定文件中每一列'));
    }
    async function sayUnit() {
      await next.click();
      await sees(dialog(page), t('How does the file write', '以什么为单位'));
      expect(await next.isDisabled()).toBe(true);
      await dialog(page).getByLabel(t('In whole units', '元'), { exact: true }).check();
      await next.click();
    }
    async function finish(outcome) {
      await button(dialog(page), t('Import now', '立即导入')).click();
      await sees(dialog(page), outcome);
      await submit(page, t('Done', '完成'));
    }

    const foreign = (second) => `Sales of May\nOrder numbr,Takings,Zone\n${q}-1,120,North\n${q}-2,${second},South`;
    await button(page, t('Import', '导入')).click();
    await choose(foreign('lots'));
    expect(await next.isDisabled()).toBe(true);
    expect(await field(dialog(page), 'Order numbr').inputValue()).toBe('order_no');
    await field(dialog(page), 'Takings').selectOption('amount');
    await inspect(page, `${language}-import-columns`);
    await button(dialog(page), t('Skip the unmatched columns', '跳过未对应的列')).click();
    await sayUnit();
    await sees(dialog(page).getByRole('table'), 'Takings');
    await sees(dialog(page).getByRole('table'), /^lots$/);
    await inspect(page, `${language}-import-problems`);
    await button(dialog(page), t('Choose the mended file', '重新选择文件')).click();
    await choose(foreign('"1,299.50"'));
    await sayUnit();
    await sees(dialog(page), '1,419.50');
    await sees(dialog(page), t('above the header', '位于表头之上'));
    await inspect(page, `${language}-import-check`);
    expect(await amounts()).toEqual([]);
    await finish(t('Added: 2', '已新建：2'));
    expect(await amounts()).toEqual([12_000, 129_950]);
    await sees(page, `${q}-2`);

    await button(page, t('Export', '导出')).click();
    await field(dialog(page), t('Format', '格式')).selectOption('CSV');
    await button(dialog(page), t('Export', '导出')).click();
    const [file] = await Promise.all([page.waitForEvent('download'), button(page, t('Download', '下载')).click()]);
    const exported = readFileSync(await file.path(), 'utf8');
    expect(exported).toContain(t(',120.00,Pending,', ',120.00,待处理,'));
    await submit(page, t('Close', '关闭'));

    await button(page, t('Import', '导入')).click();
    await choose(exported.replace(',120.00,', ',125.00,'));
    await dialog(page).getByLabel(t('Update rows that exist', '更新已有记录'), { exact: true }).check();
    await next.click();
    await finish(t('Updated: 1', '已更新：1'));
    expect(await amounts()).toEqual([12_500, 129_950]);

    await button(page, t('Import', '导入')).click();
    await choose(foreign('1'));
    expect([await field(dialog(page), 'Takings').inputValue(), await next.isDisabled()]).toEqual(['amount', false]);
  });
}
