import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import type * as z from 'zod';
import { CUSTOMERS } from '../../access/scope/narrowing.ts';
import type { TablePolicy } from '../../access/scope/policy.ts';
import { isCounter, isTimestamp, isWholeNumber } from '../../core/db/column-types.ts';
import { columnAt, storedName } from '../../core/db/columns.ts';
import { EVENT_VERBS } from '../../core/db/events.ts';
import { fileTermsOf } from '../../core/validation/files.ts';
import { ACTIONS, ICONS, MANAGED, type ResourceDefinition, readOnlyNames } from './definition.ts';

const NAME = /^[a-z][a-z0-9_]{0,39}$/;

function managedObjection(name: (typeof MANAGED)[number], column: PgColumn): string | undefined {
  if (name === 'id') {
    return isWholeNumber(column) && isCounter(column)
      ? undefined
      : 'must be a whole number from a sequence. Take it from recordColumns(), and keep any other identifier in a column of its own';
  }
  if (!name.endsWith('_at')) return isWholeNumber(column) ? undefined : 'must be an idColumn()';
  if (!isTimestamp(column)) return 'must be a timestamp, such as timeColumn()';
  if (name === 'deleted_at')
    return column.notNull || column.hasDefault
      ? 'must be null for a live row: drop notNull() and the default'
      : undefined;
  return column.notNull && !column.hasDefault ? 'needs defaultNow()' : undefined;
}

function shownObjection(column: PgColumn, isWritten: boolean): string | undefined {
  if (isWritten && (column.generated || column.generatedIdentity?.type === 'always'))
    return 'is computed by Postgres. Move it from fields to readOnly';
  const isRawBytes = column.getSQLType() === 'bytea' && !(column as { mapFrom?: unknown }).mapFrom;
  return isRawBytes
    ? 'holds bytes, which JSON cannot. Give its customType a fromDriver and a toDriver that speak base64'
    : undefined;
}

function assertSoundPart({ path, partOf, shared, consumer, actions }: ResourceDefinition, policy: TablePolicy): void {
  if (!partOf) return;
  if (!policy.partOf) throw new Error(`${path} is partOf by ${partOf.field}, which must be among its references`);
  if (!columnAt(policy.table, partOf.field).notNull)
    throw new Error(`${path} is a part, so ${partOf.field} must be NOT NULL`);
  if (!/^[a-z]\w*$/.test(partOf.as)) throw new Error(`The partOf of ${path} needs a name in as, such as lines`);
  const own = [shared && 'shared', consumer && 'consumer', actions?.includes('transfer') && 'transfer'].find(Boolean);
  if (own) throw new Error(`${path} is a part, and follows its whole. Give ${own} to that`);
}

/** A row has routes of these names, or the audit log and webhooks give them a meaning. */
const RESERVED = [...ACTIONS, 'restore', 'transfers', 'files', 'move', 'erase'];

function assertSoundNames({ path, commands = {}, events = [], fieldPermissions = {} }: ResourceDefinition): void {
  const ofFields = Object.values(fieldPermissions).flatMap((needs) => [needs?.read, needs?.write]);
  for (const [name, { input }] of Object.entries(commands)) {
    if (!NAME.test(name) || [...RESERVED, ...ofFields].includes(name))
      throw new Error(
        `${path} cannot have a command named ${name}. Use lower-case letters, digits and underscores, and none of ${RESERVED.join(', ')} or a field's permission`,
      );
    if (input && input._zod.def.type !== 'object')
      throw new Error(`The input of the command ${name} must be a z.object`);
  }
  const unfit = events.find((name) => !NAME.test(name) || (EVENT_VERBS as readonly string[]).includes(name));
  if (unfit)
    throw new Error(
      `${path} cannot have an event named ${unfit}. Use lower-case letters, digits and underscores, and none of ${EVENT_VERBS.join(', ')}`,
    );
}

/** Throws the objection to a column, if there is one. */
function check(table: PgTable, name: string, objection: (column: PgColumn) => string | undefined | false): void {
  const text = objection(columnAt(table, name));
  if (text) throw new Error(`${storedName(table)}.${name} ${text}`);
}

interface Checked {
  definition: ResourceDefinition;
  policy: TablePolicy;
  currencyFields: Record<string, string>;
  /** The fields that clients read. */
  shown: string[];
}

function assertManagedColumns({ definition: { table, path }, shown }: Checked): void {
  for (const name of MANAGED) {
    check(table, name, (column) =>
      column.name === name ? managedObjection(name, column) : 'must have that name in Postgres too',
    );
    if (shown.includes(name)) throw new Error(`${name} is written by Canopy and cannot be a field of ${path}`);
  }
}

function assertSoundTally({ definition, currencyFields }: Checked): void {
  const { table, path } = definition;
  const { by, sum } = typeof definition.tally === 'object' ? definition.tally : {};
  if (by)
    check(
      table,
      by,
      (column) =>
        !/^(text|varchar[^[]*|smallint|integer|bigint|boolean)$/.test(column.getSQLType()) &&
        !column.columnType.startsWith('PgEnum') &&
        'must be text, a whole number, a boolean or an enum to be tallied by',
    );
  if (sum) check(table, sum, (column) => !isWholeNumber(column) && 'must be a whole number to be added up');
  if (sum && currencyFields[sum] && currencyFields[sum] !== by)
    throw new Error(
      `${path} cannot tally the sum of ${sum}, which has several currencies, except by ${currencyFields[sum]}`,
    );
}

function assertSoundCurrencies({ policy, currencyFields, shown }: Checked): void {
  const { table, guards } = policy;
  for (const [amount, name] of Object.entries(currencyFields)) {
    const isOwn = !policy.partOf?.currencyFields.includes(name);
    check(
      isOwn ? table : (policy.partOf?.table ?? table),
      name,
      (column) => !column.notNull && `has the currency of ${amount}, so it must be NOT NULL`,
    );
    if (isOwn)
      check(
        table,
        name,
        () =>
          (!shown.includes(name) || guards[name]?.read) &&
          `has the currency of ${amount}, so it must be in fields or readOnly, for all to read`,
      );
  }
}

function assertSoundConsumer({ definition: { table, consumer }, policy: { relations } }: Checked): void {
  for (const name of consumer?.by ?? []) {
    const target = relations[name]?.table;
    check(
      table,
      name,
      () =>
        !(target ? storedName(target) === CUSTOMERS : ['iccid', 'device_id'].includes(name)) &&
        'cannot tie a row to a consumer: use iccid, device_id, or a reference to users',
    );
  }
}

function assertSoundFields({ definition: { table, fields }, shown }: Checked): void {
  for (const name of shown) check(table, name, (column) => shownObjection(column, name in fields));
  for (const [name, schema] of Object.entries(fields as Record<string, z.ZodType>)) {
    check(
      table,
      name,
      (column) =>
        fileTermsOf(schema) &&
        (column.getSQLType() !== 'jsonb' || column.notNull) &&
        'is a file, so it must be a fileColumn() that may be null',
    );
  }
}

function assertSoundReferences({ policy: { table, relations } }: Checked): void {
  for (const [name, { table: target, onDelete }] of Object.entries(relations)) {
    check(table, name, (column) => !isWholeNumber(column) && 'is a reference, so it must be an idColumn()');
    check(
      table,
      name,
      (column) => onDelete === 'clear' && column.notNull && "is NOT NULL and cannot be cleared. Use onDelete: 'refuse'",
    );
    check(target, 'id', (column) => !isWholeNumber(column) && 'must be a whole number to be referred to');
  }
}

/** The fields that other options name. */
function assertNamedFieldsShown({ definition, policy: { guards }, shown }: Checked): void {
  const { table, titleField, lookups = [], consumer } = definition;
  for (const name of [...Object.keys(guards), ...lookups, titleField ?? []].flat())
    check(table, name, () => !shown.includes(name) && 'must be in fields or readOnly');
  for (const name of [titleField ?? [], consumer?.fields ?? [], consumer?.by ?? []].flat()) {
    check(
      table,
      name,
      () => guards[name]?.read && 'needs a permission to be read, so it can be neither the title nor open to consumers',
    );
  }
}

/** Refuses, with the remedy, a definition that would start well and fail on use. */
export function assertUsable(
  definition: ResourceDefinition,
  policy: TablePolicy,
  currencyFields: Record<string, string>,
): void {
  assertSoundPart(definition, policy);
  assertSoundNames(definition);
  const { path, fields } = definition;
  if (!/^[a-z][a-z0-9-]*$/.test(path))
    throw new Error(`The path "${path}" must be one lower-case word, such as sim-cards`);
  const { icon } = definition.menu || {};
  if (icon && !ICONS.includes(icon)) throw new Error(`The icon of ${path} must be one of ${ICONS.join(', ')}`);
  const shown = [...Object.keys(fields), ...readOnlyNames(definition), ...(policy.partOf ? [policy.partOf.field] : [])];
  const checked = { definition, policy, currencyFields, shown };
  assertManagedColumns(checked);
  assertSoundTally(checked);
  assertSoundCurrencies(checked);
  assertSoundConsumer(checked);
  assertSoundFields(checked);
  assertSoundReferences(checked);
  assertNamedFieldsShown(checked);
}
