import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createDatabase, createWorld } from '../support/world.ts';
import { canopy, emptyFolder } from './run.ts';

const cwd = emptyFolder();
const { root, anonymous, createChild, signIn, sql, databaseUrl } = await createWorld();
const run = (words, input, DATABASE_URL = databaseUrl) =>
  canopy(words, { cwd, input, env: { DATABASE_URL, BCRYPT_COST: '4' } });

test('help succeeds, wrong usage exits with 2, and a failure with 1 and no stack', async () => {
  expect(await run('--help')).toMatchObject({ code: 0, output: expect.stringContaining('doctor') });
  expect((await run('create-root secret-pass-1')).code).toBe(2);
  expect(await run('migrate', '', '')).toEqual({ code: 1, output: expect.stringMatching(/Set DATABASE_URL[^\n]*\n$/) });
});

test('an empty database is migrated, gets one root, and is then healthy', async () => {
  const url = await createDatabase('template0');
  expect(await run('doctor', '', url)).toMatchObject({
    code: 1,
    output: expect.stringContaining('pending; run canopy migrate'),
  });
  expect((await run('migrate', '', url)).code).toBe(0);
  expect(await run('create-root', 'short', url)).toMatchObject({
    code: 1,
    output: expect.stringContaining('at least 8'),
  });
  expect((await run('create-root', 'first-pass-1\n', url)).code).toBe(0);
  expect((await run('create-root', 'other-pass-1\n', url)).code).toBe(1);
  expect((await run('doctor', '', url)).code).toBe(0);
});

test('doctor finds damaged data, and repairs what is derived', async () => {
  const [left, right] = [await createChild(), await createChild()];
  const child = await createChild(left);
  const { id } = await child.ok.post('/orders', { amount: 1 });
  await Promise.all([left.ok.get('/orders'), right.ok.get('/orders')]);
  await sql`update tb_account set parent_id = ${right.id} where id = ${child.id}`;
  await sql`insert into tb_account_role (account_id, role_id) values (${child.id}, 999)`;
  const marked = async (words, mark) => (await run(words)).output.match(new RegExp(`(?<=^${mark} +)\\w[^:]+`, 'gm'));
  const damage = ['Paths agree with parent_id', 'Links in tb_account_role have both ends'];
  await sql`update tb_account set phone = case id when ${left.id} then '+610412345678' else '+61412345678' end where id in (${left.id}, ${right.id})`;
  const { output } = await run('doctor');
  expect(output.match(/(?<=^FAIL +)\w[^:]+/gm)).toEqual(damage);
  expect(output).toContain(`id ${left.id} (+610412345678) and id ${right.id} (+61412345678)`);
  expect(await marked('doctor --repair', 'fixed')).toEqual(damage);
  expect(await left.ids('/orders')).toEqual([]);
  expect(await right.ids('/orders')).toEqual([id]);

  await sql`update tb_account set parent_id = ${child.id} where id = ${right.id}`;
  await sql`update tb_order set shop_id = 7, user_id = 999`;
  expect(await marked('doctor --repair', 'FAIL')).toEqual([
    'No account is in or below a cycle, or cut off from the top',
    'Rows of tb_order have an owner that exists, and its shop',
    'tb_order.user_id names rows that exist',
  ]);
});

test("doctor --repair lists an account's shop that is missing from the list", async () => {
  const { id } = await createChild(root, { shop_id: 44 });
  await sql`delete from tb_named_shop where id = 44`;
  expect((await run('doctor')).output).toMatch(new RegExp(`Every account's shop is listed: .*\\b${id}\\b`));
  await run('doctor --repair');
  expect(await root.ok.get('/shops/44')).toMatchObject({ name: '44' });
});

test("a lost root password is replaced, which ends root's sign-ins, and only a root's can be", async () => {
  const agent = await createChild();
  expect((await run(`reset-root --username ${agent.username}`, 'found-again-1')).code).toBe(1);
  expect((await run('reset-root', Buffer.from('pässword-1', 'latin1'))).output).toContain('neither UTF-8');
  expect((await run('reset-root --second-factor', '\ufefffound-again-1\r\n')).code).toBe(0);
  expect((await root.get('/profile')).code).toBe(1002);
  expect((await signIn('root', 'found-again-1')).id).toBe(root.id);
  expect((await anonymous.post('/auth/login', { username: agent.username, password: 'found-again-1' })).code).toBe(
    1012,
  );
});

test('init writes nothing when a file is in the way', async () => {
  mkdirSync(join(cwd, 'taken'));
  writeFileSync(join(cwd, 'taken', 'tsconfig.json'), '{}');
  expect(await run('init taken')).toMatchObject({ code: 1, output: expect.stringContaining('tsconfig.json') });
  expect(readdirSync(join(cwd, 'taken'))).toEqual(['tsconfig.json']);
});
