import { sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import type { ErrorName } from '../error-kinds.ts';
import { ApiError } from '../errors.ts';
import { toJson } from '../json.ts';
import { maskText } from '../logging/mask.ts';
import { type Text, t, verbatim } from '../text.ts';
import { type Fields, keyOfColumn, quoted, storedName } from './columns.ts';
import type { Database } from './database.ts';
import { isRaised, refusalIn, type ServerError } from './failures.ts';
import { toJsonRecord } from './parameters.ts';
import { uniqueKeys } from './unique-keys.ts';

const OWN_CODES: Record<string, [ErrorName, string]> = {
  tb_account_brand_host_key: ['valueTaken', 'host'],
  tb_account_username_key: ['usernameTaken', 'username'],
  tb_account_phone_key: ['phoneTaken', 'phone'],
  tb_account_email_key: ['emailTaken', 'email'],
  tb_permission_code_key: ['permissionCodeTaken', 'perm_code'],
};

const DUPLICATE = '23505';
const MAX_MESSAGE_LENGTH = 500;

/** By SQLSTATE. Postgres' own words are not passed on, since they may quote another row. */
const REASONS: Record<string, Text> = {
  '22001': t('is too long'),
  '22003': t('is out of range'),
  '22008': t('is out of range'),
  '23502': t('is required'),
  '23503': t('names a row that does not exist'),
  [DUPLICATE]: t('is already in use'),
  '23P01': t('conflicts with another row'),
  '54000': t('is too long'),
};

export function reasonFor(refusal: ServerError): Text {
  if (isRaised(refusal)) return verbatim(maskText(refusal.message).slice(0, MAX_MESSAGE_LENGTH));
  const { code, constraint_name: rule } = refusal;
  if (code === '23514') return t('breaks the rule {rule}', { rule });
  return REASONS[code] ?? t('is not a valid value here');
}

/** The last column of a unique index or constraint: those before it say where the value must be unique. */
function uniqueColumn(table: PgTable, name: string): string | undefined {
  const keys = uniqueKeys(table).find((unique) => unique.name === name)?.keys;
  return keys?.findLast((key) => key !== 'owner_id' && key !== 'shop_id') ?? keys?.at(-1);
}

/** The columns that a constraint or an index covers. */
export async function columnsOfRule(
  database: Database,
  { constraint_name, schema_name, table_name }: ServerError,
): Promise<string[]> {
  if (!constraint_name || !schema_name || !table_name) return [];
  const rows = await database.execute<{ name: string }>(sql`
    select attname as name from pg_attribute where attrelid = to_regclass(${`${quoted(schema_name)}.${quoted(table_name)}`})
      and (attnum in (select unnest(conkey) from pg_constraint where conrelid = attrelid and conname = ${constraint_name})
        or attnum in (select refobjsubid from pg_depend where refobjid = attrelid and objid = to_regclass(${`${quoted(schema_name)}.${quoted(constraint_name)}`})))
    order by attnum`);
  return rows.map(({ name }) => name);
}

/** A write that Postgres refused. Naming its field can take a query, which has to wait for the rollback. */
export class RefusedWrite extends ApiError {
  readonly refusal: ServerError;
  readonly #table: PgTable | undefined;
  readonly #record: Fields;

  /** `record` has the values that were sent, by their columns' names. `columns` are the ones at fault, when known. */
  constructor(refusal: ServerError, table?: PgTable, record: Fields = {}, columns: string[] = []) {
    const { code, constraint_name: rule = '', column_name: named } = refusal;
    const [kind, ownField] = code === DUPLICATE ? (OWN_CODES[rule] ?? ['valueTaken']) : ['invalidRequest'];
    const mentioned = isRaised(refusal)
      ? Object.keys(record).find((name) => refusal.message.split(/\W+/).includes(name))
      : undefined;
    const single =
      ownField ??
      (named || undefined) ??
      (table && code === DUPLICATE ? uniqueColumn(table, rule) : undefined) ??
      mentioned;
    // Of a rule over several columns, those that were sent are the likelier cause.
    const sent = columns.filter((name) => name in record && !['owner_id', 'shop_id'].includes(name));
    const fields = single ? [single] : sent.length > 0 ? sent : columns.length > 0 ? columns : ['body'];
    super(kind as ErrorName, {
      fields: fields.map((name) => ({ field: table ? keyOfColumn(table, name) : name, message: reasonFor(refusal) })),
    });
    this.refusal = refusal;
    this.#table = table;
    this.#record = record;
  }

  /** The same refusal with its field, found on a connection that can be used again. */
  async pinpointed(database: Database): Promise<RefusedWrite> {
    if (this.details.fields?.[0]?.field !== 'body') return this;
    const columns = this.refusal.code.startsWith('22')
      ? await this.#unsuited(database)
      : await columnsOfRule(database, this.refusal);
    return new RefusedWrite(this.refusal, this.#table, this.#record, columns);
  }

  async #unsuited(database: Database): Promise<string[]> {
    for (const [name, value] of Object.entries(this.#record)) {
      const trial = database.execute(
        sql`select json_populate_record(null::${this.#table}, ${toJson({ [name]: value })}::json) is null`,
      );
      if (
        await trial.then(
          () => false,
          (error: unknown) => refusalIn(error)?.code.startsWith('22'),
        )
      )
        return [name];
    }
    return [];
  }
}

/** Unique indexes, not look-ups, settle races, and a table may have rules of its own. This turns their verdict into the client's error. */
export async function explainingRefusals<Result>(
  table: PgTable,
  values: object,
  write: PromiseLike<Result>,
): Promise<Result> {
  try {
    return await write;
  } catch (error) {
    const refusal = refusalIn(error);
    // A fault in the audit log, which shares the statement, is none of the client's doing.
    const isOurs = refusal?.table_name?.startsWith('tb_') && refusal.table_name !== storedName(table);
    throw refusal && !isOurs ? new RefusedWrite(refusal, table, toJsonRecord(table, values as Fields)) : error;
  }
}
