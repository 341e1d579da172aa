import { sql } from 'drizzle-orm';
import { type EncryptedKind, encrypt, type Keyring, prefixOf, tryToDecrypt } from '../../core/crypto/encryption.ts';
import type { Database } from '../../core/db/database.ts';
import { ENCRYPTED_COLUMNS } from '../../core/tables/encryption.ts';

const ROWS_PER_STATEMENT = 500;
const REWRITES_PER_RUN = 10_000;

type Stored = { id: string; bound_to: unknown; sealed: string };

interface Batch {
  kind: EncryptedKind;
  values: (Stored & { opened: Awaited<ReturnType<typeof tryToDecrypt>> })[];
}

/** The stored values, deleted rows' too, that do not bear the mark of ENCRYPTION_KEY. */
async function* unmarked(database: Database, keyring: Keyring): AsyncGenerator<Batch> {
  const prefix = await prefixOf(keyring.ENCRYPTION_KEY);
  for (const kind of Object.keys(ENCRYPTED_COLUMNS) as EncryptedKind[]) {
    const { column, boundTo } = ENCRYPTED_COLUMNS[kind];
    for (let after: string | undefined = '0'; after; ) {
      const rows: Stored[] = await database.execute<Stored>(sql`
        select id, ${boundTo} as bound_to, ${column} as sealed from ${column.table}
        where id > ${after} and not starts_with(${column}, ${prefix}) order by id limit ${ROWS_PER_STATEMENT}`);
      const values = rows.map(async (row) => ({
        ...row,
        opened: await tryToDecrypt(keyring, kind, row.bound_to, row.sealed),
      }));
      yield { kind, values: await Promise.all(values) };
      after = rows[ROWS_PER_STATEMENT - 1]?.id;
    }
  }
}

/** How many stored values only a previous key opens, and how many none does. */
export async function countUnderOtherKeys(
  database: Database,
  keyring: Keyring,
): Promise<{ underPrevious: number; unreadable: number }> {
  const counts = { underPrevious: 0, unreadable: 0 };
  for await (const { values } of unmarked(database, keyring)) {
    for (const { opened } of values) {
      if (!opened) counts.unreadable++;
      else if (opened.key !== keyring.ENCRYPTION_KEY && opened.key !== keyring.SPARE_ENCRYPTION_KEYS.next)
        counts.underPrevious++;
    }
  }
  return counts;
}

/** Brings stored values under ENCRYPTION_KEY, and returns how many. What is left waits for the next run. */
export async function encryptAgain(database: Database, keyring: Keyring): Promise<number> {
  let count = 0;
  for await (const { kind, values } of unmarked(database, keyring)) {
    const { column } = ENCRYPTED_COLUMNS[kind];
    const changes = await Promise.all(
      values.flatMap(({ id, bound_to, sealed, opened }) =>
        opened ? [encrypt(keyring, kind, bound_to, opened.text).then((fresh) => ({ id, sealed, fresh }))] : [],
      ),
    );
    if (changes.length === 0) continue;
    // A value that someone has replaced since it was read stays as it is.
    await database.execute(sql`
      update ${column.table} set ${sql.identifier(column.name)} = change.fresh
      from jsonb_to_recordset(${JSON.stringify(changes)}::jsonb) change(id bigint, sealed text, fresh text)
      where ${column.table}.id = change.id and ${column} = change.sealed`);
    count += changes.length;
    if (count >= REWRITES_PER_RUN) break;
  }
  return count;
}
