import { getTableColumns, getTableName, is, type SQL, Subquery, sql, type WithSubquery } from 'drizzle-orm';
import {
  alias,
  PgColumn,
  PgDatabase,
  PgDialect,
  type PgSelectConfig,
  type PgSession,
  PgTable,
} from 'drizzle-orm/pg-core';
import { isComparable } from '../../core/db/column-types.ts';
import { namesOf, quotedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import type { Database } from '../../core/db/database.ts';
import { PLAN_FOR_VALUES } from '../../core/db/plans.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import { assertFreeName, type Confinement, confine, readableRows } from './confine.ts';
import type { Scope } from './scope.ts';
import { SettledSource } from './sql-pieces.ts';

type From = PgSelectConfig['table'];

function tableOf(source: From): PgTable | undefined {
  if (is(source, Subquery)) return undefined;
  if (!is(source, PgTable)) throw new Error('A view or raw SQL cannot be scoped: use db.unscoped(reason)');
  return source;
}

function standIn(source: From, content: (table: PgTable) => SQL): From {
  const table = tableOf(source);
  if (!table) return source;
  const name = getTableName(table);
  return new SettledSource(name, sql`${content(table)} ${sql.identifier(name)}`);
}

function withSources(config: PgSelectConfig, content: (table: PgTable) => SQL): PgSelectConfig {
  const joins = config.joins?.map((join) => ({ ...join, table: standIn(join.table, content) }));
  return { ...config, table: standIn(config.table, content), joins };
}

/** The tables stay what they are, so that Postgres knows their keys, and the scope joins WHERE and ON. */
function withConditions(config: PgSelectConfig, scope: Scope): PgSelectConfig {
  const rule = (source: From): SQL | undefined => {
    const table = tableOf(source);
    return table && trusted(scope.readable(namesOf(table).length > 1 ? alias(table, getTableName(table)) : table));
  };
  const crossed = config.joins?.filter(({ joinType }) => joinType === 'cross') ?? [];
  const where = allOf(
    trusted(PLAN_FOR_VALUES),
    rule(config.table),
    ...crossed.map(({ table }) => rule(table)),
    config.where,
  );
  const joins = config.joins?.map((join) =>
    crossed.includes(join) ? join : { ...join, on: allOf(sql`true`, rule(join.table), join.on) },
  );
  return withSources({ ...config, where, joins }, (table) => sql.raw(quotedName(table)));
}

/** A right or full join would keep the rows that a condition refuses, so there each table gives way to its readable rows. */
function withSubqueries(config: PgSelectConfig, scope: Scope): PgSelectConfig {
  // A subquery has no primary key, by which Postgres would know that the other columns follow.
  const following = (part: unknown): PgColumn[] =>
    is(part, PgColumn) && part.primary
      ? Object.values(getTableColumns(part.table as PgTable)).filter(isComparable)
      : [];
  const groupBy = config.groupBy && [...config.groupBy, ...config.groupBy.flatMap(following)];
  return withSources({ ...config, groupBy }, (table) => readableRows(scope, table));
}

class ScopingDialect extends PgDialect {
  readonly #context: Confinement;

  constructor(context: Confinement) {
    super();
    this.#context = context;
    // With one table, Drizzle drops the table's name from selected columns, and so turns a correlated subquery into another.
    const hidden = this as unknown as { buildSelection(fields: unknown): SQL };
    const buildSelection = hidden.buildSelection.bind(this);
    hidden.buildSelection = (fields) => buildSelection(fields);
  }

  override buildSelectQuery(config: PgSelectConfig): SQL {
    const context = this.#context;
    const keepsStrangers = config.joins?.some(({ joinType }) => joinType === 'right' || joinType === 'full');
    const withList = config.withList?.map(({ _: { alias: name, sql: content } }) => {
      assertFreeName(context, name);
      return new Subquery(confine(context, content, true), {}, name, true) as WithSubquery;
    });
    const setOperators = config.setOperators.map((operator) => ({
      ...operator,
      rightSelect: confine(context, operator.rightSelect.getSQL(), true) as unknown as typeof operator.rightSelect,
    }));
    const scoped = (keepsStrangers ? withSubqueries : withConditions)(config, context.scope);
    return confine(context, super.buildSelectQuery({ ...scoped, withList, setOperators }));
  }
}

/** Drizzle on the same connection, whose selects are scoped. Its other statements are not, so it must not be handed out whole. */
export function scopedReader(database: Database, context: Confinement): Database {
  return new PgDatabase(
    new ScopingDialect(context),
    database._.session as unknown as PgSession,
    undefined,
  ) as unknown as Database;
}
