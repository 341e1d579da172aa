import { expect, test } from 'vitest';
import { inspect } from './browser.ts';
import { button, dialog, enter, field, fill, sees, submit } from './chromium.ts';

export function draftJobs({ root, ids, signIn, clientOf }, { language, t, options }) {
  const [amount, remark, save] = [t('Amount', '金额'), t('Remark', '备注'), t('Save', '保存')];

  async function editing() {
    const { id } = await root.post('/orders', { body: { amount: 100, owner_id: ids.north_subagent } });
    const page = await signIn('north_agent', `orders/${id}`, options);
    await button(page, t('Edit', '编辑')).click();
    await fill(dialog(page), { [amount]: '20', [remark]: 'Mine' });
    return { page, params: { id }, stored: () => root.get('/orders/{id}', { params: { id } }) };
  }

  test('the second of two who edit a row sees both values and chooses', async () => {
    const { page, params, stored } = await editing();
    const other = await clientOf('north_subagent');
    await other.put('/orders/{id}', { params, body: { amount: 3000, remark: 'Other', status: 'shipped' } });
    await button(dialog(page), save).click();
    await sees(dialog(page), '杭州云联科技');
    await inspect(page, `${language}-conflict`);
    await button(dialog(page), t('Save my choice', '保存所选')).click();
    await dialog(page).locator('[id$=-error]').first().waitFor();
    expect(await stored()).toMatchObject({ amount: 3000, remark: 'Other' });

    await dialog(page).getByLabel(t('Theirs: 30.00', '对方的： 30.00')).check();
    await dialog(page).getByLabel(t('Yours: Mine', '你的： Mine')).check();
    await submit(page, t('Save my choice', '保存所选'));
    expect(await stored()).toMatchObject({ amount: 3000, remark: 'Mine', status: 'shipped' });
  });

  test('a draft outlasts Escape and the end of a sign-in, but is not shown to the next person', async () => {
    const { page, stored } = await editing();
    const endSignIns = () => root.delete('/accounts/{id}/sign-ins', { params: { id: ids.north_agent } });
    await page.keyboard.press('Escape');
    await sees(dialog(page), t('Discard your changes?', '放弃所做的修改？'));
    await button(dialog(page), t('Keep editing', '继续编辑')).click();

    await endSignIns();
    await button(dialog(page), save).click();
    await sees(page, t('What you were typing is kept', '你输入的内容已保留'));
    expect(await dialog(page).count()).toBe(0);
    await inspect(page, `${language}-sign-in-ended`);
    await enter(page, 'north_agent');
    expect(await field(dialog(page), remark).inputValue()).toBe('Mine');
    await submit(page, save);
    expect(await stored()).toMatchObject({ amount: 2000, remark: 'Mine' });

    await button(page, t('Edit', '编辑')).click();
    await fill(dialog(page), { [remark]: 'Dropped' });
    await page.keyboard.press('Escape');
    await submit(page, t('Discard', '放弃'));
    await button(page, t('Edit', '编辑')).click();
    await fill(dialog(page), { [remark]: 'Private' });
    await endSignIns();
    await button(dialog(page), save).click();
    await enter(page, 'north');
    expect(await page.locator('textarea').count()).toBe(0);
    expect((await stored()).remark).toBe('Mine');
  });
}
