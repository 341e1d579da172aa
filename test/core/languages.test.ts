import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { assertTranslations } from '../../src/core/language/check.ts';
import { setLanguages } from '../../src/core/language/languages.ts';
import { rewording } from '../../src/core/language/reword.ts';
import { CATALOGUES } from '../../src/core/language/shipped.ts';
import { syncMessages } from '../../src/node/cli/messages.ts';
import * as tables from '../records/parts/tables.ts';
import { createProjectWorld } from '../support/project.ts';
import { exportFile, importFile, problemsOf } from '../support/tasks.ts';
import project from './languages/worker.ts';

const { root, createChild } = await createProjectWorld('test/core/languages/worker.ts', tables);
// The next test file shares this process.
afterAll(() => setLanguages(CATALOGUES));
const reading = (language, client = root) => client.with({ 'Accept-Language': language });

test.each([
  ['en-GB', 'Invalid request: title: must have 1 to 5 characters'],
  ['zh-TW, en;q=0.9', '请求无效：title: 长度必须为 1 到 5 个字符'],
  ['de, es;q=0.5, en;q=0.4', 'Solicitud no válida: title: debe tener de 1 a 5 caracteres'],
  ['es-mx', 'Solicitud inválida: title: debe tener de 1 a 5 caracteres'],
  ['fr-CA', 'Requête invalide : title: doit avoir 5 caractères au plus'],
  ['de, fr;q=0', 'Invalid request: title: must have 1 to 5 characters'],
])('Accept-Language %s is answered with %s', async (language, message) => {
  expect((await reading(language).post('/bills', { status: 'open', title: 'Too long' })).message).toBe(message);
});

test('a message that a language lacks is in English', async () => {
  expect((await reading('fr').post('/bills', {})).errors).toEqual([{ field: 'status', message: 'is required' }]);
});

test("zod's findings come from the catalogue in a language that had none", async () => {
  expect((await reading('es').post('/orders', { amount: -1 })).errors[0].message).toBe('no puede ser negativo');
});

test("a project's own texts take languages in place and from its catalogue", async () => {
  const { title, fields } = (await root.ok.get('/resources')).find(({ path }) => path === 'bills');
  expect([title.fr, title.es, fields[0].label['es-MX'], ...fields[1].choices.map(({ fr }) => fr)]).toEqual([
    'Factures',
    'Bills',
    'Título',
    'Ouverte',
    'Payée',
  ]);
});

describe('a reworded term', () => {
  test('is in titles, in each language that rewords it', async () => {
    const { title } = (await root.ok.get('/resources')).find(({ path }) => path === 'users');
    expect(title).toMatchObject({ en: 'Patients', zh: '患者', es: 'Clientes', fr: 'Patients' });
  });

  test("is in a permission's name for the console, but not in the stored one", async () => {
    expect((await root.ok.get('/console/language')).permissions).toMatchObject({
      'Create shops': 'Create outlets',
      'Delete customers': 'Delete patients',
    });
    expect(
      (await root.ok.get('/permissions?perm_code=shop:create&page_size=100')).items.map(({ perm_name }) => perm_name),
    ).toContain('Create shops');
  });

  test('is in a label that Canopy has made from a field', async () => {
    const { fields } = (await root.ok.get('/resources')).find(({ path }) => path === 'bills');
    expect(fields.at(-1).label.en).toBe('Patient id');
  });

  test('leaves the former heading good for an import', async () => {
    const { id } = await root.ok.post('/users', { name: 'A' });
    for (const heading of ['Customer ID', 'Patient ID'])
      expect(problemsOf(await importFile(root, 'orders', `${heading},amount (cents)\n${id},1`))).toEqual([]);
  });

  test.each([
    ['A shop, an agent and the Shops', 'An outlet, a partner and the Outlets'],
    ['shop_id, /shops, shop:assign and a workshop', 'shop_id, /shops, shop:assign and a workshop'],
  ])('makes %j %j', (text, expected) => {
    expect(rewording({ shop: 'outlet', shops: 'outlets', agent: 'partner' }, true)(text)).toBe(expected);
  });
});

describe.each(['es', 'zh', 'fr'])('in %s', (language) => {
  test('a readable export imports again', async () => {
    const [from, to] = [await createChild(root), await createChild(root)];
    await from.ok.post('/orders', { amount: 123_456, status: 'shipped', order_no: language });
    const { bytes } = await exportFile(reading(language, from), 'orders', { style: 'readable' });
    const { result } = await importFile(reading(language, from), 'orders', bytes, { mode: 'update' });
    expect(result).toMatchObject({ unchanged: 1 });
    const { text } = await reading(language, to).get('/orders/import/template');
    expect(
      (await importFile(to, 'orders', text, { dry_run: true })).result.columns.map(({ state }) => state),
    ).not.toContain('unknown');
  });
});

test("a task's problems are in the language of whoever reads them", async () => {
  const { id } = await importFile(root, 'bills', 'status,title\nopen,Too long');
  expect((await reading('fr').ok.get(`/tasks/${id}`)).result.errors[0].message).toBe('doit avoir 5 caractères au plus');
});

test.each([
  [{ French: {} }, 'not a language tag'],
  [{ en: false }, 'cannot be turned off'],
  [{ fr: { Save: 'Enregistrer' } }, 'takes { messages, words }'],
  [{ fr: { messages: { 'Edit {name}': 'Modifier {nom}' } } }, 'uses {nom}'],
  [{ fr: { messages: { 'Edit {name}': '{name, plural, other {#}}' } } }, 'for a number'],
  [{ fr: { messages: { 'Created [action]': 'A créé [action]' } } }, 'square brackets'],
  [{ fr: { messages: { 'Edit {name}': 'Modifier {name' } } }, 'not valid ICU'],
  [{ fr: { messages: { 'Edit {name}': "Modifier l'{name}" } } }, 'takes for a quotation'],
])('the languages %j are refused', (languages, message) =>
  expect(() => assertTranslations(languages)).toThrow(message),
);

test("canopy messages keeps a file's translations, and adds Canopy's and the project's other texts", () => {
  const folder = mkdtempSync(join(tmpdir(), 'canopy-messages-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'fr.json');
  writeFileSync(file, '\uFEFF{"Save":"Enregistrer"}');
  const run = (onlyChecks) => syncMessages(project.describe(), file, onlyChecks, () => undefined);
  expect(run(true)).toBe(false);
  expect(run(false)).toBe(true);
  expect(JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({
    Save: 'Enregistrer',
    Cancel: '',
    Bills: '',
    Heading: '',
    Open: '',
  });
});
