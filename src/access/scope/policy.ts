import type { SQL } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import type { Changes, NewRow, OwnedTable, Ownership, Row } from '../../core/db/columns.ts';
import { type RecordTable, storedName } from '../../core/db/columns.ts';
import type { Sharing } from '../../core/db/visibility.ts';
import type { Declarations } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { consumerGrants, invitations } from '../../core/tables/credentials.ts';
import { accountRoles, rolePermissions, roles } from '../../core/tables/grants.ts';
import { auditLogs } from '../../core/tables/logs.ts';
import { PERSONAL_TABLES } from '../../core/tables/personal.ts';
import { shops } from '../../core/tables/shops.ts';
import { ALWAYS_TALLIED, type Tallied } from '../../core/tallies/tallied.ts';
import type { PermissionCode } from '../rights/codes.ts';
import type { Caller } from './caller.ts';

/** Ownership changes only by a transfer. */
export type OwnChanges<Table extends PgTable> = Omit<Changes<Table>, 'id' | keyof Ownership>;

export type RuleEvent<Table extends PgTable, Created, Db> = { db: Db; caller: Caller } & (
  | { action: 'create'; row: Created; old: undefined }
  | { action: 'update' | 'delete' | 'restore'; row: Row<Table>; old: Row<Table> }
);

type Outcome<Value> = Value | Promise<Value>;

/** `Db` is the handle that they are given. */
export interface RulesWith<Table extends PgTable, Db> {
  /** `row` is what is about to be stored, less what Postgres fills in. What this returns is stored with it. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a rule that only checks returns nothing.
  before?(event: RuleEvent<Table, NewRow<Table> & Ownership, Db>): Outcome<OwnChanges<Table> | undefined | void>;
  /** `row` is what was stored. */
  after?(event: RuleEvent<Table, Row<Table>, Db>): Outcome<unknown>;
}

export interface Reference {
  table: RecordTable;
  /** What deleting the row that is referred to does to the rows that refer to it. */
  onDelete: 'keep' | 'refuse' | 'clear';
}

/** What a part belongs to. */
export interface Whole {
  table: RecordTable;
  /** The part's field that has the whole's id. */
  field: string;
  /** What the whole calls its parts. */
  as: string;
  /** The whole's fields that give the currency of the part's amounts. */
  currencyFields: string[];
}

/** A resource's `visible`, as a condition that needs no further scoping. */
export type Narrowing = (caller: Caller, declared: Declarations) => SQL | undefined;

/** What ties a table's rows to a consumer, and what the issuer of its code must hold. */
export interface ConsumerTerms {
  by: string[];
  permissions: Record<'read' | 'create' | 'update' | 'delete', PermissionCode>;
}

/** What holds for a table on every way in. */
export interface TablePolicy {
  table: PgTable;
  /** By the field that holds the id. The row must be in sight of whoever sets it. */
  relations: Record<string, Reference>;
  shared?: Sharing;
  rules: RulesWith<PgTable, unknown>[];
  narrowings: Narrowing[];
  partOf?: Whole;
  consumer?: ConsumerTerms;
  /** What a developer's code may tell webhooks of its rows. */
  events: readonly string[];
  tally?: Tallied;
  /** The permissions that reading and writing a field take, beyond the resource's own. */
  guards: Record<string, { read?: PermissionCode; write: PermissionCode[] }>;
}

/** Those of Canopy's own tables that a caller can be shown. */
const SCOPED_TABLES = [
  accounts,
  shops,
  roles,
  accountRoles,
  rolePermissions,
  auditLogs,
  invitations,
  consumerGrants,
  ...PERSONAL_TABLES,
];

function plain(table: PgTable): TablePolicy {
  return { table, relations: {}, rules: [], guards: {}, narrowings: [], events: [] };
}

/** Several resources may show one table, and then all that they say holds. */
export function declareTables(policies: TablePolicy[], strictSql: boolean): Declarations {
  const tables = new Map(SCOPED_TABLES.map((table) => [storedName(table), plain(table)]));
  for (const { table, relations, shared, rules, guards, narrowings, partOf, consumer, events } of policies) {
    const name = storedName(table);
    const earlier = tables.get(name) ?? { ...plain(table), shared, partOf };
    if (earlier.shared !== shared) throw new Error(`The resources of ${name} must agree on shared`);
    if (earlier.partOf?.field !== partOf?.field) throw new Error(`The resources of ${name} must agree on partOf`);
    tables.set(name, {
      table,
      shared,
      partOf,
      consumer: earlier.consumer ?? consumer,
      narrowings: [...earlier.narrowings, ...narrowings],
      events: [...earlier.events, ...events],
      relations: { ...earlier.relations, ...relations },
      rules: [...earlier.rules, ...rules],
      guards: { ...earlier.guards, ...guards },
    });
  }
  const specs = [...ALWAYS_TALLIED, ...policies.flatMap(({ tally }) => tally ?? [])];
  return { strictSql, tables, tallied: new Map(specs.map((spec) => [spec.name, spec])) };
}

export function policyNamed({ tables }: Declarations, name: string): TablePolicy | undefined {
  return tables.get(name) as TablePolicy | undefined;
}

export function policyOf(declared: Declarations, table: PgTable): TablePolicy {
  return policyNamed(declared, storedName(table)) ?? plain(table);
}

export function allPolicies({ tables }: Declarations): TablePolicy[] {
  return [...tables.values()] as TablePolicy[];
}

/** Each field, of any table, that refers to this one. */
export function referrersOf(
  declared: Declarations,
  target: PgTable,
): (Reference & { table: OwnedTable; field: string })[] {
  return allPolicies(declared).flatMap(({ table, relations }) =>
    Object.entries(relations)
      .filter(([, reference]) => storedName(reference.table) === storedName(target))
      .map(([field, { onDelete }]) => ({ table: table as OwnedTable, field, onDelete })),
  );
}

/** The tables whose rows are parts of this one's. */
export function partTablesOf(declared: Declarations, whole: PgTable): { table: OwnedTable; partOf: Whole }[] {
  return allPolicies(declared).flatMap(({ table, partOf }) =>
    partOf && storedName(partOf.table) === storedName(whole) ? [{ table: table as OwnedTable, partOf }] : [],
  );
}
