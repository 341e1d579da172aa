import { globSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { is } from 'drizzle-orm';
import { PgTable } from 'drizzle-orm/pg-core';
import { expect, test } from 'vitest';
import { columnNamed, storedName } from '../../src/core/db/columns.ts';
import { WITHOUT_OWNER } from '../../src/core/db/raw-sql.ts';

const sources = globSync('src/**/*.ts').map((path) => ({ path, text: readFileSync(path, 'utf8') }));

test.each([
  ['credentials', /^src\/(identity|app\/gate|access\/rights\/(load-caller|acting-for)|node\/local\/root)/],
  [
    'bookkeeping',
    /^src\/(core|jobs|oversight\/(health|settings|encryption)|access\/rights\/judgement)|(sweep|tree-lock|resource-importer)\.ts$/,
  ],
])('%s() goes without the scope only where that is its job', (name, allowed) => {
  const users = sources.filter(({ path, text }) => text.includes(` ${name}(`) && !path.endsWith('db/unscoped.ts'));
  expect(users).not.toEqual([]);
  expect(users.map(({ path }) => path).filter((path) => !allowed.test(path))).toEqual([]);
});

test("raw SQL is checked for every one of Canopy's own tables", async () => {
  const files = await Promise.all(globSync('src/core/tables/*.ts').map((path) => import(resolve(path))));
  const tables = files.flatMap((file) => Object.values(file)).filter((value) => is(value, PgTable));
  expect(WITHOUT_OWNER).toEqual(
    tables
      .filter((table) => !columnNamed(table, 'owner_id'))
      .map(storedName)
      .sort(),
  );
});
