import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import type * as z from 'zod';
import { keyOfColumn } from '../../core/db/columns.ts';
import { type ApiError, fieldError } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import type { Caller } from '../scope/caller.ts';
import { policyOf, type TablePolicy } from '../scope/policy.ts';
import type { ScopedDb } from '../scope/scoped-db.ts';
import type { PermissionCode } from './codes.ts';
import { holds } from './require.ts';

/* Fields that need a permission of their own. */

function guardsOf(db: ScopedDb, table: PgTable): TablePolicy['guards'] {
  return policyOf(db.services.declared, table).guards;
}

/** The permission that the caller lacks to read this field. */
export function missingToRead(db: ScopedDb, table: PgTable, field: string): PermissionCode | undefined {
  const code = guardsOf(db, table)[field]?.read;
  return code && !holds(db.caller, code) ? code : undefined;
}

export function missingForColumn(db: ScopedDb, column: PgColumn): PermissionCode | undefined {
  const { table, guards } = policyOf(db.services.declared, column.table as PgTable);
  return Object.keys(guards).length > 0 ? missingToRead(db, table, keyOfColumn(table, column.name)) : undefined;
}

export function missingToWrite(db: ScopedDb, table: PgTable, field: string): PermissionCode | undefined {
  return guardsOf(db, table)[field]?.write.find((code) => !holds(db.caller, code));
}

export function needsPermission(field: string, code: PermissionCode): ApiError {
  return fieldError('permissionMissing', field, t('needs {code}', { code }));
}

export function requireFields(db: ScopedDb, table: PgTable, access: 'read' | 'write', fields: string[]): void {
  for (const field of fields) {
    const code = (access === 'read' ? missingToRead : missingToWrite)(db, table, field);
    if (code) throw needsPermission(field, code);
  }
}

/** The read permissions of a table's fields that the caller holds. */
export function guardsPassed(db: ScopedDb, table: PgTable): PermissionCode[] {
  return Object.values(guardsOf(db, table)).flatMap(({ read }) => (read && holds(db.caller, read) ? [read] : []));
}

// Parsing is synchronous, so no other request can come between setting this and using it.
let viewer: { caller: Caller; needs: Set<string> } | undefined;

/** Passes a value through an answer's schema for this caller. `needs` are the permissions of the guarded fields in it. */
export function shownTo(
  caller: Caller | undefined,
  schema: z.ZodType,
  value: unknown,
): { data: unknown; needs: string[] } {
  const needs = new Set<string>();
  viewer = caller && { caller, needs };
  try {
    return { data: schema.parse(value), needs: [...needs] };
  } finally {
    viewer = undefined;
  }
}

/** A field of an answer that is left out for whoever lacks the permission, in whatever route its schema is used. */
export function shownOnlyWith(code: PermissionCode, schema: z.ZodType): z.ZodType {
  const show = (value: unknown): unknown => {
    if (value === undefined || !viewer || !holds(viewer.caller, code)) return undefined;
    viewer.needs.add(code);
    return value;
  };
  return schema
    .optional()
    .overwrite(show)
    .meta({ description: `Only with ${code}` });
}
