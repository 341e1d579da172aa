import { globSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { storedName } from '../../src/core/db/columns.ts';
import { OWN_TABLES } from '../../src/core/tables/own.ts';

const sources = globSync('src/**/*.ts').map((path) => ({ path, text: readFileSync(path, 'utf8') }));

test.each([
  ['credentials', /^src\/(identity|app\/gate|access\/rights\/load-caller|node\/local\/root)/],
  [
    'bookkeeping',
    /^src\/(core|jobs|oversight\/(health|settings|encryption)|access\/rights\/judgement)|(sweep|tree-lock|resource-importer)\.ts$/,
  ],
])('%s() goes without the scope only where that is its job', (name, allowed) => {
  const users = sources.filter(({ path, text }) => text.includes(` ${name}(`) && !path.endsWith('db/unscoped.ts'));
  expect(users).not.toEqual([]);
  expect(users.map(({ path }) => path).filter((path) => !allowed.test(path))).toEqual([]);
});

test("raw SQL is checked for every one of Canopy's own tables", () => {
  const declared = sources
    .filter(({ path }) => path.startsWith('src/core/tables/'))
    .flatMap(({ text }) => [...text.matchAll(/pgTable\(\s*'(\w+)'/g)].map(([, name]) => name));
  expect(OWN_TABLES.map(storedName).sort()).toEqual(declared.sort());
});
