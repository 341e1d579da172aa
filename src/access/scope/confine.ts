import { Column, getTableName, is, Name, SQL, type SQLChunk, Subquery, sql, View } from 'drizzle-orm';
import { alias, PgTable } from 'drizzle-orm/pg-core';
import { columnNamed, namesOf, quoted, quotedName, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { PLAN_FOR_VALUES } from '../../core/db/plans.ts';
import { markRaw, refuseOrWarn } from '../../core/db/raw-sql.ts';
import { TrustedSql, trusted } from '../../core/db/trusted-sql.ts';
import type { Services } from '../../core/services.ts';
import { policyNamed } from './policy.ts';
import type { Scope } from './scope.ts';
import { type Piece, piecesOf, textBeside } from './sql-pieces.ts';

/*
 * Puts the caller's rows in the place of each table that is interpolated into SQL. All else is marked as raw, for
 * `raw-sql.ts` to judge. So where these patterns mistake a place, the result is an error, and never the whole table.
 */

export interface Confinement extends Pick<Services, 'declared' | 'log'> {
  scope: Scope;
}

const BEFORE_SOURCE = /\b(from|join)[\s(]*$/i;
const BEFORE_WHOLE_ROW = /(\bfor [a-z ]+ of|\b(to_jsonb?|row_to_json|jsonb?_agg|array_agg|count)\s*\()\s*$/i;
const COMMENT = /--[^\n]*|\/\*.*?\*\//gs;
const NO_ALIAS =
  /^\s*($|[^\w"\s]|(where|join|inner|left|right|full|cross|natural|on|using|group|order|limit|offset|having|union|intersect|except|for|window|fetch)\b)/i;

/** The table's readable rows, as a subquery without a name. */
export function readableRows(scope: Scope, table: PgTable): SQL {
  const own = alias(table, 'own');
  return sql`(select * from ${sql.raw(quotedName(table))} own where ${allOf(scope.readable(own), PLAN_FOR_VALUES)})`;
}

/** A table that is read, under this name, from its first piece to `last`. */
interface Source {
  table: PgTable | undefined;
  name: string;
  last: number;
}

function sourceAt({ declared }: Confinement, pieces: Piece[], index: number): Source | undefined {
  const { chunk, isBuilt } = pieces[index] as Piece;
  const before = textBeside(pieces, index, -1).text;
  const isAfterFrom = BEFORE_SOURCE.test(before) || (!isBuilt && /,\s*$/.test(before));
  const named = (name: string): PgTable | undefined => policyNamed(declared, name)?.table;
  if (is(chunk, PgTable)) {
    // For an alias, Drizzle writes only its own name.
    const name = getTableName(chunk);
    const table = name === namesOf(chunk).at(-1) ? chunk : (named(name) ?? (isAfterFrom ? chunk : undefined));
    return BEFORE_WHOLE_ROW.test(before) || /\b(only|table)\s*$/i.test(before)
      ? undefined
      : { table, name, last: index };
  }
  if (!is(chunk, Name) || !isAfterFrom) return undefined;
  // Drizzle's builders write a joined or aliased table as bare names.
  const second = pieces[index + 1]?.text === '.' && pieces[index + 2]?.chunk;
  const [schema, name] = is(second, Name) ? [chunk.value, second.value] : ['public', chunk.value];
  const stored = schema === 'public' ? name : `${schema}.${name}`;
  const mentioned = pieces.map((piece) => (is(piece.chunk, Column) ? piece.chunk.table : piece.chunk));
  const table =
    named(stored) ?? mentioned.filter((other) => is(other, PgTable)).find((other) => storedName(other) === stored);
  return { table, name, last: is(second, Name) ? index + 2 : index };
}

/** What takes the place of the pieces from `index` to `last`, if they are an owned table that is read. */
function standInAt(context: Confinement, pieces: Piece[], index: number): { rows: SQL; last: number } | undefined {
  const source = sourceAt(context, pieces, index);
  if (!source?.table) return undefined;
  const { name, last } = source;
  const table =
    policyNamed(context.declared, storedName(source.table))?.table ??
    (columnNamed(source.table, 'owner_id') && source.table);
  const { text, next } = textBeside(pieces, last, 1);
  if (!table || text.startsWith('.')) return undefined;
  const hasAlias =
    text.trim() === '' ? is(next?.chunk, Name) || is(next?.chunk, PgTable) : !NO_ALIAS.test(text.replace(COMMENT, ' '));
  const rows = readableRows(context.scope, table);
  return { rows: hasAlias ? rows : sql`${rows} ${sql.identifier(name)}`, last };
}

/** How Drizzle would write the piece, if it is text or a name. */
function textOf(context: Confinement, pieces: Piece[], index: number): string | undefined {
  const { chunk, text, isBuilt } = pieces[index] as Piece;
  if (is(chunk, Name)) return quoted(chunk.value);
  if (is(chunk, SQL.Aliased)) return quoted(chunk.fieldAlias);
  if (is(chunk, Subquery)) return quoted(assertFreeName(context, chunk._.alias));
  if (is(chunk, View))
    refuseOrWarn({ word: 'A view', isStrict: isBuilt || context.declared.strictSql }, '', context.log);
  if (!is(chunk, PgTable)) return text;
  // A subquery that stands in for a table has its name, but not its schema.
  const [before, after] = [textBeside(pieces, index, -1).text, textBeside(pieces, index, 1).text];
  const isName =
    getTableName(chunk) !== namesOf(chunk).at(-1) || BEFORE_WHOLE_ROW.test(before) || after.startsWith('.');
  return isName ? quoted(getTableName(chunk)) : quotedName(chunk);
}

function withoutSchema(chunk: SQLChunk): SQLChunk {
  if (!is(chunk, Column) || namesOf(chunk.table as PgTable).length === 1) return chunk;
  return sql`${sql.identifier(getTableName(chunk.table))}.${sql.identifier(chunk.name)}`;
}

/** A CTE with a table's name would stand in for it in the scope's own condition, or the table for the CTE. */
export function assertFreeName({ declared }: Confinement, name: string): string {
  if (policyNamed(declared, name)) throw new Error(`A CTE cannot be named ${name}, as a table is`);
  return name;
}

/** `isBuilt` says that all of it came from a query builder. */
export function confine(context: Confinement, content: SQLChunk, isBuilt = false): SQL {
  const pieces = piecesOf(content, isBuilt);
  const chunks: SQLChunk[] = [];
  let raw = { text: '', isStrict: false };
  function endRaw(): void {
    if (raw.text) chunks.push(sql.raw(markRaw(raw.text, raw.isStrict)));
    raw = { text: '', isStrict: false };
  }
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index] as Piece;
    const isStrict = piece.isBuilt || context.declared.strictSql;
    const isPlain = piece.text !== undefined || piece.chunk instanceof Column || piece.chunk instanceof TrustedSql;
    const standIn = isStrict && !isPlain ? standInAt(context, pieces, index) : undefined;
    const text = isPlain ? piece.text : standIn ? undefined : textOf(context, pieces, index);
    if (text === undefined || isStrict !== raw.isStrict) endRaw();
    if (text !== undefined) raw = { text: raw.text + text, isStrict };
    else {
      const chunk = standIn?.rows ?? withoutSchema(piece.chunk);
      chunks.push(piece.isInline ? sql`${chunk}`.inlineParams() : chunk);
      index = standIn?.last ?? index;
    }
  }
  endRaw();
  return trusted(new SQL(chunks));
}
