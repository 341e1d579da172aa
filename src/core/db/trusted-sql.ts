import { type DriverValueDecoder, SQL, type SQLWrapper } from 'drizzle-orm';
import type { PgDatabase, PgQueryResultHKT } from 'drizzle-orm/pg-core';

/** SQL that has been scoped already, or that someone has given a reason for. The scope does not look inside. */
export class TrustedSql implements SQLWrapper {
  readonly #content: SQL;

  constructor(content: SQL) {
    this.#content = content;
  }

  getSQL(): SQL {
    return this.#content;
  }

  shouldOmitSQLParens(): boolean {
    return true;
  }
}

export function trusted(content: SQL): SQL {
  return new SQL([new TrustedSql(content)]);
}

/**
 * What `db.unscoped` is for a query, for a piece of raw SQL inside a scoped one. The reason is for whoever reviews the
 * code.
 *
 * @example db.select({ rank: unscopedSql('a rank shows no row', sql<number>`(select count(*)::int from ${orders})`) })
 */
export function unscopedSql<Value>(reason: string, content: SQL<Value>): SQL<Value> {
  if (!reason?.trim()) throw new Error('unscopedSql() needs a reason');
  const { decoder } = content as unknown as { decoder: DriverValueDecoder<Value, unknown> };
  return trusted(content).mapWith(decoder) as SQL<Value>;
}

const BUILDS = ['buildSelectQuery', 'buildInsertQuery', 'buildUpdateQuery', 'buildDeleteQuery'] as const;
const prepared = new WeakSet<object>();

/** Has a Drizzle handle mark as trusted all that it builds, so that its queries stay whole inside scoped ones. */
export function trusting<Handle extends Pick<PgDatabase<PgQueryResultHKT>, '$count'>>(database: Handle): Handle {
  if (prepared.has(database)) return database;
  const { dialect } = database as unknown as { dialect: Record<(typeof BUILDS)[number], (config: object) => SQL> };
  // A transaction shares its connection's dialect.
  for (const name of prepared.has(dialect) ? [] : BUILDS) {
    const build = dialect[name].bind(dialect);
    dialect[name] = (config) => trusted(build(config));
  }
  const count = database.$count.bind(database);
  database.$count = (source, filters) => {
    const counting = count(source, filters);
    counting.queryChunks.push(new TrustedSql(new SQL(counting.queryChunks.splice(0))));
    return counting;
  };
  prepared.add(database).add(dialect);
  return database;
}
