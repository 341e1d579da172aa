import type * as z from 'zod';
import { policyOf } from '../../access/scope/policy.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { digestOf } from '../../core/crypto/secrets.ts';
import type { Fields, RecordTable } from '../../core/db/columns.ts';
import { ApiError } from '../../core/errors.ts';
import type { AppContext } from '../../core/http/context.ts';
import { toJson } from '../../core/json.ts';

export const TAG_LENGTH = 22;

/** A proxy that compresses an answer marks its tag as weak, or adds the encoding to it, or both. */
const REWRITTEN = /^W\/|"|(?:--?|[;:+._])(?:gzip|br|zstd|deflate|df|gz|compress)(?="?$)/gi;

/** The tags in a header as Canopy gave them, without quotation marks. Undefined when any version will do. */
export function tagsIn(header: string | undefined): string[] | undefined {
  const sent = header?.split(',').map((tag) => tag.trim());
  // Also as it was sent, since a tag of ours may end in such letters by chance.
  const tags = sent?.flatMap((tag) => [tag.replace(/^W\/|"/g, ''), tag.replace(REWRITTEN, '')]);
  return sent?.includes('*') ? undefined : tags;
}

export async function tagOf(values: unknown): Promise<string> {
  return (await digestOf(toJson(values))).slice(0, TAG_LENGTH);
}

export function setTag(http: AppContext, tag: string): void {
  http.header('ETag', `"${tag}"`);
}

/** Refuses unless the request has no `If-Match`, or that names one of these tags. */
export function assertMatch(http: AppContext, current: unknown[]): void {
  const tags = tagsIn(http.req.header('If-Match'));
  if (tags && !tags.some((tag) => current.includes(tag))) throw new ApiError('changedMeanwhile');
}

/** Tells a row's versions apart, by its time of change and what everyone who may read it is shown. */
export class Versions {
  readonly table: RecordTable;
  /** An answer with one of these schemas is a row, and gets its tag. */
  readonly answers: unknown[];
  readonly #fields: string[];

  constructor(table: RecordTable, record: z.ZodObject, fields = Object.keys(record.shape)) {
    this.table = table;
    this.answers = [record];
    this.#fields = fields;
  }

  tagOf(db: ScopedDb, row: Fields): Promise<string> {
    // A guarded field is left out, or its value could be found by trying.
    const { guards } = policyOf(db.services.declared, this.table);
    return tagOf(this.#fields.map((name) => (guards[name]?.read ? null : row[name])));
  }

  /** Gives the answer the row's ETag. */
  async tagged<Found extends Fields>(http: AppContext, db: ScopedDb, row: Found): Promise<Found> {
    setTag(http, await this.tagOf(db, row));
    return row;
  }
}
