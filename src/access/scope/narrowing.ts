import { getTableName, or, type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { columnAt, literal, namesOf, type Ownership, quotedName, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import type { Declarations } from '../../core/services.ts';
import { USER_TYPES } from '../../core/tables/accounts.ts';
import { auditLogs } from '../../core/tables/logs.ts';
import type { PermissionCode } from '../rights/codes.ts';
import { requirePermission } from '../rights/require.ts';
import { type Caller, personOf } from './caller.ts';
import { allPolicies, policyOf, type TablePolicy } from './policy.ts';

/* Conditions that take rows out of a scope: a resource's `visible`, that of a part's whole, and a consumer's sign-in. */

export const CUSTOMERS = 'tb_user';

/** The customer that a handle is confined to, and what it signed in with. */
export interface ConsumerScope {
  customer: Ownership & { id: number };
  by: string;
  identifier: string;
}

interface NarrowingContext {
  declared: Declarations;
  viewer: Caller;
  consumer?: ConsumerScope;
}

/** Without its schema, so that it serves wherever a table of that name stands. */
function columnWithoutSchema(table: PgTable, key: string): SQL {
  return sql`${sql.identifier(getTableName(table))}.${sql.identifier(columnAt(table, key).name)}`;
}

/** The values by which a row is this consumer's. Any one of them is enough. */
export function consumerKeysOf(
  { consumer: terms, relations }: TablePolicy,
  { customer, by, identifier }: ConsumerScope,
): [string, unknown][] {
  return (terms?.by ?? []).flatMap((field): [string, unknown][] => {
    if (relations[field]) return [[field, customer.id]];
    return field === by ? [[field, identifier]] : [];
  });
}

function ofConsumer({ viewer }: NarrowingContext, consumer: ConsumerScope, policy: TablePolicy): SQL | undefined {
  const { table, partOf, consumer: terms } = policy;
  if (storedName(table) === CUSTOMERS) {
    requirePermission(viewer, 'user:read' as PermissionCode);
    return sql`${columnWithoutSchema(table, 'id')} = ${consumer.customer.id}`;
  }
  if (partOf) return undefined;
  if (!terms) throw new Error(`${storedName(table)} is not open to consumers. Give its resource the option consumer`);
  requirePermission(viewer, terms.permissions.read);
  return (
    or(
      ...consumerKeysOf(policy, consumer).map(([field, value]) => sql`${columnWithoutSchema(table, field)} = ${value}`),
    ) ?? sql`false`
  );
}

/** The row of `table` with this id meets the condition, whoever owns it, and deleted or not. */
function rowMeets(table: PgTable, id: SQL, condition: SQL): SQL {
  return trusted(
    sql`exists (select from ${sql.raw(quotedName(table))} where ${allOf(sql`${columnWithoutSchema(table, 'id')} = ${id}`, condition)})`,
  );
}

function ofPolicy(context: NarrowingContext, policy: TablePolicy): SQL | undefined {
  const { declared, viewer, consumer } = context;
  const { table, partOf, narrowings } = policy;
  const ofWhole = partOf && ofPolicy(context, policyOf(declared, partOf.table));
  const [first, ...more] = [
    ...(viewer.user_type === USER_TYPES.root ? [] : narrowings.map((narrow) => narrow(viewer, declared))),
    consumer && ofConsumer(context, consumer, policy),
    ofWhole && rowMeets(partOf.table, columnWithoutSchema(table, partOf.field), ofWhole),
  ].filter((condition) => condition !== undefined);
  return first && allOf(first, ...more);
}

/** An entry about a hidden row is hidden, and so is someone else's transfer of many rows, which counts the hidden ones too. */
function ofAuditLog(context: NarrowingContext): SQL | undefined {
  const [name, id, action, actor] = ['table_name', 'record_id', 'action', 'actor_id'].map((key) =>
    columnWithoutSchema(auditLogs, key),
  );
  const [first, ...more] = allPolicies(context.declared).flatMap((policy) => {
    const condition = ofPolicy(context, policy);
    if (!condition) return [];
    const isHarmless = sql`${id} is null and (${action} <> 'transfer' ${policy.partOf ? undefined : sql`or ${actor} = ${personOf(context.viewer).id}`})`;
    // Nothing is left of an erased row to judge it by.
    const isOwnErasure = sql`${action} = 'erase' and ${actor} = ${personOf(context.viewer).id}`;
    return [
      sql`${name} <> ${sql.raw(literal(storedName(policy.table)))} or ${isHarmless} or ${isOwnErasure} or ${rowMeets(policy.table, id as SQL, condition)}`,
    ];
  });
  return first && allOf(first, ...more);
}

/** What a row must meet besides belonging to the branch. Undefined when that is nothing. */
export function narrowingOf(context: NarrowingContext, table: PgTable): SQL | undefined {
  const isLog = storedName(table) === storedName(auditLogs) && !context.consumer;
  const condition = isLog ? ofAuditLog(context) : ofPolicy(context, policyOf(context.declared, table));
  const [name, alias] = [namesOf(table).at(-1) as string, getTableName(table)];
  if (!condition || alias === name) return condition && trusted(condition);
  return trusted(
    sql`exists (select from (select ${sql.identifier(alias)}.*) ${sql.identifier(name)} where ${condition})`,
  );
}
