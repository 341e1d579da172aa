import { globSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { shareLock, takeLock } from '../../src/core/db/locks.ts';
import { asSystem } from '../../src/node/local/system.ts';
import { createDatabase } from '../support/world.ts';

const databaseUrl = await createDatabase();
const inTransaction = (work) => asSystem(databaseUrl, {}, ({ store }) => work(store));

test('only locks.ts says how a row is locked', () => {
  const LOCKS = /(?<!Symbol)\.for\(['"]|\bfor (update|no key update|share|key share)\b/;
  const locking = globSync('src/**/*.ts').filter((path) =>
    LOCKS.test(readFileSync(path, 'utf8').replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, '')),
  );
  expect(locking).toEqual(['src/core/db/locks.ts']);
});

test('a lock that is taken out of order is refused', async () => {
  const work = (store) => shareLock(store, 'copies', [1]).then(() => takeLock(store, 'credentials', [1]));
  await expect(inTransaction(work)).rejects.toThrow('"credentials" must be taken before "copies"');
});

test('commit steps run in the order of their locks, once for all items that were not rolled back', async () => {
  const ran = [];
  const step = (lock) => ({ lock, run: async (_, items) => void ran.push([lock, items]) });
  const [late, early] = [step('rights'), step('credentials')];
  await inTransaction(async (store) => {
    store.atCommit(late, 1);
    await store.savepoint(async (inner) => inner.atCommit(early, 2));
    const undone = store.savepoint((inner) => Promise.reject(inner.atCommit(early, 3)));
    await undone.catch(() => undefined);
    store.atCommit(early, 4);
  });
  expect(ran).toEqual([
    ['credentials', [2, 4]],
    ['rights', [1]],
  ]);
});

test('a swallowed failure is what the next statement reports', async () => {
  const work = async (store) => {
    const database = store.unscoped('a test');
    await database.execute('select 1 / 0').catch(() => undefined);
    await database.execute('select 1');
  };
  await expect(inTransaction(work)).rejects.toMatchObject({ cause: { code: '22012' } });
});
