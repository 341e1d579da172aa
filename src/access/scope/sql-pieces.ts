import type { SQLWrapper } from 'drizzle-orm';
import { Column, is, isSQLWrapper, SQL, type SQLChunk, StringChunk, Subquery, sql, Table, View } from 'drizzle-orm';
import { TrustedSql } from '../../core/db/trusted-sql.ts';

/** One leaf of a statement: text, a name, a table, a column or a value. */
export interface Piece {
  chunk: SQLChunk;
  /** Set when the chunk is plain text. */
  text?: string;
  /** It is part of a query that some other query builder made, and not of raw `sql`. */
  isBuilt: boolean;
  isInline?: boolean;
}

/** Stands where Drizzle wants a subquery after FROM or JOIN, and is written as whatever SQL it is given. */
export class SettledSource extends Subquery {
  constructor(name: string, content: SQL) {
    super(content, {}, name);
  }
}

/** Each of Drizzle's leaves gives itself as its only chunk. */
function isLeaf(chunk: SQLWrapper): boolean {
  const { queryChunks } = chunk.getSQL();
  return queryChunks.length === 1 && queryChunks[0] === chunk;
}

/** The leaves of a statement, in the order and with the brackets that Drizzle would write. */
export function piecesOf(statement: SQLChunk, isBuilt: boolean): Piece[] {
  const pieces: Piece[] = [];
  collect(pieces, [statement], isBuilt, false);
  return pieces;
}

const bracketed = (chunk: SQLChunk): SQLChunk[] => [new StringChunk('('), chunk, new StringChunk(')')];

/** This runs for every query, and Drizzle's `is` is slow to say no, so the commonest chunks are told by their class first. */
function collect(pieces: Piece[], chunks: SQLChunk[], isBuilt: boolean, isInline: boolean): void {
  for (const chunk of chunks) {
    if (chunk === undefined) continue;
    if (chunk instanceof StringChunk) {
      const text = chunk.value.join('');
      if (text !== '') pieces.push({ chunk, text, isBuilt, isInline });
    } else if (chunk instanceof Column || chunk instanceof TrustedSql || typeof chunk !== 'object') {
      pieces.push({ chunk, isBuilt, isInline });
    } else if (is(chunk, SQL)) {
      const { shouldInlineParams } = chunk as unknown as { shouldInlineParams: boolean };
      collect(pieces, chunk.queryChunks, isBuilt, isInline || shouldInlineParams);
    } else if (is(chunk, StringChunk)) {
      collect(pieces, [new StringChunk((chunk as StringChunk).value)], isBuilt, isInline);
    } else if (chunk instanceof SettledSource) {
      pieces.push({ chunk: new TrustedSql(chunk._.sql), isBuilt, isInline });
    } else if (Array.isArray(chunk)) {
      collect(pieces, bracketed(sql.join(chunk, sql`, `)), isBuilt, isInline);
    } else if (is(chunk, Subquery) && !chunk._.isWith) {
      collect(pieces, [...bracketed(chunk._.sql), new StringChunk(' '), sql.identifier(chunk._.alias)], true, isInline);
    } else if (isWrappedQuery(chunk)) {
      const content = chunk.shouldOmitSQLParens?.() ? [chunk.getSQL()] : bracketed(chunk.getSQL());
      collect(pieces, content, isBuilt || '_' in chunk, isInline);
    } else {
      pieces.push({ chunk, isBuilt, isInline });
    }
  }
}

function isWrappedQuery(chunk: unknown): chunk is SQLWrapper {
  if (chunk instanceof TrustedSql || is(chunk, Subquery) || is(chunk, Column) || is(chunk, Table) || is(chunk, View))
    return false;
  return isSQLWrapper(chunk) && !is(chunk, SQL.Aliased) && !isLeaf(chunk);
}

/** The text that runs from a piece, in one direction, up to the next piece that is not text. */
export function textBeside(pieces: Piece[], index: number, step: 1 | -1): { text: string; next: Piece | undefined } {
  let [text, at] = ['', index + step];
  for (let part = pieces[at]?.text; part !== undefined; part = pieces[at]?.text) {
    text = step === 1 ? text + part : part + text;
    at += step;
  }
  return { text, next: pieces[at] };
}
