import { sql } from 'drizzle-orm';
import { afterAll, expect, test } from 'vitest';
import { connect } from '../../src/core/db/connection.ts';
import { PLAN_FOR_VALUES } from '../../src/core/db/plans.ts';
import { slot, statementOf } from '../../src/core/db/shapes.ts';
import { createDatabase } from '../support/world.ts';

const { database, close } = connect(await createDatabase(), 10_000, 10_000);
afterAll(close);

const modeIn = async (handle, where = sql`true`) =>
  (await handle.execute(sql`select current_setting('plan_cache_mode') as mode where ${where}`))[0].mode;

test('a plan for the values holds for the statement that asks for it, and no other', async () => {
  const inTurn = async (handle) => [await modeIn(handle), await modeIn(handle, PLAN_FOR_VALUES), await modeIn(handle)];
  const expected = ['auto', 'force_custom_plan', 'auto'];
  expect(await inTurn(database)).toEqual(expected);
  expect(await database.transaction(inTurn)).toEqual(expected);
});

test('it holds after a savepoint that asked for one too is rolled back', async () => {
  const mode = await database.transaction(async (tx) => {
    await modeIn(tx);
    await tx.transaction((inner) => modeIn(inner, PLAN_FOR_VALUES).then(() => inner.rollback())).catch(() => undefined);
    return modeIn(tx, PLAN_FOR_VALUES);
  });
  expect(mode).toBe('force_custom_plan');
});

test("a shape's text is built once, and takes each caller's values", () => {
  const first = statementOf({ key: 'once', values: { shop: 1 } }, () => sql`select ${slot('shop', 1)}`);
  const second = statementOf({ key: 'once', values: { shop: 2 } }, () => expect.unreachable());
  expect([first, second]).toEqual([1, 2].map((shop) => ({ sql: 'select $1', params: [shop] })));
});

test.each([
  ['a plain value', (value) => sql`select ${value}`],
  ["a slot with another value than the shape's", (value) => sql`select ${slot('shop', value)}`],
])('a statement with %s is not kept for the next caller', (key, build) => {
  const paramsFor = (value) => statementOf({ key, values: { shop: 9 } }, () => build(value)).params;
  expect([paramsFor(1), paramsFor(2)]).toEqual([[1], [2]]);
});
