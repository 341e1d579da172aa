import { expect, test } from 'vitest';
import { inspect } from './browser.ts';
import { act, button, dialog, fill, sees, submit } from './chromium.ts';

const PNG = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';

export function connectionJobs({ signIn, url }, { language, t, options }) {
  test('a webhook is made, paused and deleted, and an avatar is uploaded', async () => {
    const page = await signIn('south_agent', 'webhooks', options);
    const address = `${url}/health`;
    await button(page, t('New webhook', '新建 Webhook')).click();
    await fill(dialog(page), { [t('Address', '接收地址')]: address });
    await dialog(page)
      .getByRole('group', { name: t('Accounts', '账号'), exact: true })
      .getByLabel(t('restored', '恢复'))
      .check();
    await inspect(page, `${language}-new-webhook`);
    await button(dialog(page), t('Create', '创建')).click();
    await sees(page, 'whsec_');
    await submit(page, t('Done', '完成'));
    await act(page, address, t('Pause', '暂停'));
    await sees(page, t('Paused', '已暂停'));
    await inspect(page, `${language}-paused-webhook`);
    await act(page, address, t('Delete', '删除'));
    await submit(page, t('Delete', '删除'));

    await page.goto(`${url}/#/profile`);
    const name = `头像-${language}.png`;
    await page
      .locator('input[type=file]')
      .setInputFiles({ name, mimeType: 'image/png', buffer: Buffer.from(PNG, 'base64') });
    await sees(page, name);
    await expect.poll(() => page.locator('main img').evaluate((image) => image.naturalWidth)).toBe(1);
    await inspect(page, `${language}-avatar`);
  });
}
