import { expect, test } from 'vitest';
import { PNG } from '../support/pictures.ts';
import { inspect } from './browser.ts';
import { act, button, dialog, enter, fill, link, sees } from './chromium.ts';

export function brandJobs({ root, browser, ids, url, signIn, clientOf }, { language, t, options }) {
  test('a reseller names itself, and those below it see no other name, at its host or by a link', async ({
    onTestFinished,
  }) => {
    const [params, name, host] = [{ id: ids.south }, '<b>Sol</b> & Co', `sol-${language}.localhost`];
    onTestFinished(() => root.delete('/accounts/{id}/brand', { params }));
    const page = await signIn('root', `accounts?id=${ids.south}`, options);
    await act(page, '.+', t('Brand', '品牌'));
    await fill(dialog(page), {
      [t('Name', '名称')]: name,
      [t('Colour', '颜色')]: t('#ffee00', '#000066'),
      [t('Host', '域名')]: host,
    });
    await button(dialog(page), t('Save', '保存')).click();
    await dialog(page)
      .getByRole('group', { name: t('Logo', '标志') })
      .waitFor();
    if (language === 'en') {
      await dialog(page)
        .locator('input[type=file]')
        .setInputFiles({ name: 'a.png', mimeType: 'image/png', buffer: PNG });
      await button(dialog(page), 'Replace').waitFor();
    }
    await inspect(page, `${language}-brand-editor`);

    async function expectBranded(shown, picture) {
      await sees(shown.locator('.brand'), name);
      await inspect(shown, `${language}-${picture}`);
      expect(await shown.title()).toContain(name);
      expect(await shown.locator('link[rel=icon]').getAttribute('href')).toMatch(t(/brand\/logos/, /^blob:/));
      expect(await shown.locator('body').innerText()).not.toMatch(/Canopy|127\.0\.0\.1|localhost|passkey|通行密钥/);
    }
    const atHost = await browser.open(Object.assign(new URL(url), { hostname: host }).href, options);
    await expectBranded(atHost, 'brand-sign-in');
    await enter(atHost, 'south_agent');
    await expectBranded(atHost, 'brand-inside');
    await atHost.reload();
    await atHost.locator('.shell').waitFor();
    // The cookie is the host's alone.
    expect((await atHost.context().cookies()).map(({ domain }) => domain)).toEqual([host]);

    const { invite_code } = await (await clientOf('south')).post('/invitations', { body: { user_type: 3 } });
    const invited = await browser.open(`${url}/#/register?code=${invite_code}`, options);
    await sees(invited.locator('.brand'), name);
    await link(invited, t('I already have an account', '我已有账号')).click();
    await button(invited, t('Sign in', '登录')).waitFor();
    await sees(invited.locator('.brand'), name);
  });

  test('viewing as an account shows its rows under a banner, changes nothing, and has a way back', async () => {
    const page = await signIn('root', `accounts?id=${ids.south_agent}`, options);
    await act(page, '.+', t('View as', '以其身份查看'));
    await sees(page, t('You are viewing as', '你正在以'));
    await page.goto(`${url}/#/orders`);
    const { total } = await (await clientOf('south_agent')).get('/orders');
    await sees(page, t(`${total} orders`, `${total} 条订单记录`));
    await inspect(page, `${language}-viewing`);
    await button(page, t('New order', '新建订单')).click();
    await button(dialog(page), t('Create', '创建')).click();
    await sees(dialog(page), t('Not possible while viewing', '以其他账号身份查看时不能'));
    await button(dialog(page), t('Cancel', '取消')).click();
    await button(page, t('Back to my own account', '返回我的账号')).click();
    await page.locator('nav a[href="#/profile"]').waitFor({ state: 'attached' });
    expect(new URL(page.url()).hash).toEqual(`#/accounts?id=${ids.south_agent}`);
    expect(await page.locator('.viewing').count()).toBe(0);
  });
}
