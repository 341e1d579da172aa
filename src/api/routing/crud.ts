import * as z from 'zod';
import type { PermissionCode } from '../../access/rights/codes.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { DISABLED, type Fields, type RecordTable, type Row } from '../../core/db/columns.ts';
import { updateBody } from '../../core/validation/read-only.ts';
import { areInScope } from '../idempotency/in-scope.ts';
import type { Listing, ListQuery } from '../lists/listing.ts';
import { type Page, pageOf } from '../lists/page.ts';
import { defineRoute, type Route } from './route.ts';
import { Versions } from './versions.ts';

interface Crud<Table extends RecordTable, Creation extends z.ZodType, Updatable extends z.ZodRawShape> {
  path: string;
  noun: string;
  table: Table;
  permissions: Record<'create' | 'update' | 'delete', PermissionCode> & { read: PermissionCode | 'signed-in' };
  record: z.ZodObject;
  listing: Listing<Table>;
  creation: Creation;
  updatable: Updatable;
  create(db: ScopedDb, body: z.output<Creation>): Promise<Row<Table>>;
  /** The body may also echo read-only fields; `changedFields` sorts them out. */
  update(db: ScopedDb, id: number, body: Partial<z.output<z.ZodObject<Updatable>>>): Promise<Row<Table>>;
  remove(db: ScopedDb, id: number): Promise<void>;
  /** Its rows give power, so to delete one, to disable it or to replace its password is urgent. */
  givesPower?: boolean;
  /** In place of the plain list and read. */
  reading?: Reading;
  /** What `create` and `update` answer, if that is more than `record`. */
  answer?: z.ZodObject;
}

export type CrudExtension = <Table extends RecordTable, Creation extends z.ZodType, Updatable extends z.ZodRawShape>(
  crud: Crud<Table, Creation, Updatable>,
) => Crud<Table, Creation, Updatable>;

/** Further ways to read records, by further query parameters. */
export interface Reading {
  record: z.ZodObject;
  listQuery: z.ZodType<ListQuery>;
  rowQuery: z.ZodType<Fields>;
  list(db: ScopedDb, query: ListQuery): Promise<Page<Fields>>;
  complete(db: ScopedDb, row: Fields, query: Fields): Promise<Fields>;
}

/** The five routes that every kind of record has. */
export function crudRoutes<Table extends RecordTable, Creation extends z.ZodType, Updatable extends z.ZodRawShape>(
  crud: Crud<Table, Creation, Updatable>,
): Route[] {
  const { path, noun, permissions, record, reading, answer = record } = crud;
  const versions = new Versions(crud.table, record);
  versions.answers.push(answer);
  const one = `${path}/{id}` as '/{id}';
  return [
    defineRoute({
      method: 'POST',
      path,
      summary: `Create one ${noun}`,
      access: permissions.create,
      action: 'create',
      isIdempotent: true,
      isStillVisible: (db, row) => areInScope(db, crud.table, [(row as { id: number }).id]),
      body: crud.creation as z.ZodType,
      response: answer,
      versions,
      handler: ({ db, body }) => crud.create(db, body as z.output<Creation>),
    }),
    defineRoute({
      method: 'GET',
      path,
      summary: `List ${path.slice(1)}`,
      access: permissions.read,
      query: reading?.listQuery ?? crud.listing.query,
      response: pageOf(reading?.record ?? record),
      handler: ({ db, query }) => reading?.list(db, query) ?? crud.listing.page(db, query),
    }),
    defineRoute({
      method: 'GET',
      path: one,
      summary: `Read one ${noun}`,
      access: permissions.read,
      query: reading?.rowQuery,
      response: reading?.record ?? record,
      async handler({ db, http, params, query }) {
        const row = await versions.tagged(http, db, await db.require(crud.table, params.id));
        return reading?.complete(db, row, query ?? {}) ?? row;
      },
    }),
    defineRoute({
      method: 'PUT',
      path: one,
      summary: `Update one ${noun}`,
      description: 'Changes only the fields that are sent.',
      access: permissions.update,
      priority: ({ status, password }) =>
        crud.givesPower && (status === DISABLED || password) ? 'urgent' : 'ordinary',
      body: updateBody(reading?.record ?? record, crud.updatable),
      response: answer,
      versions,
      handler: ({ db, params, body }) => crud.update(db, params.id, body),
    }),
    defineRoute({
      method: 'DELETE',
      path: one,
      summary: `Delete one ${noun}`,
      access: permissions.delete,
      action: 'delete',
      priority: crud.givesPower ? 'urgent' : 'ordinary',
      response: z.null(),
      versions,
      async handler({ db: outer, http, params: { id } }) {
        if (!outer.options.precondition) return crud.remove(outer, id).then(() => null);
        // A client that works with tags needs this one to restore the row.
        return outer.transaction(async (db) => {
          await crud.remove(db, id);
          const deleted = await db.derived({ deletedOf: crud.table }).find(crud.table, id);
          if (deleted) await versions.tagged(http, db, deleted);
          return null;
        });
      },
    }),
  ];
}
