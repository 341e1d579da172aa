import { eq } from 'drizzle-orm';
import type * as z from 'zod';
import { definePermissions, type PermissionCode } from '../../access/rights/codes.ts';
import { shownTo } from '../../access/rights/field-guards.ts';
import { holds } from '../../access/rights/require.ts';
import type { TablePolicy } from '../../access/scope/policy.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { type RecordTable, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { EVENT_VERBS } from '../../core/db/events.ts';
import type { Topic } from '../../core/db/store.ts';
import { accounts } from '../../core/tables/accounts.ts';
import type { Delivery } from '../../core/tables/webhooks.ts';
import { t } from '../../core/text.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { accountRecord } from '../../network/accounts/schemas.ts';
import type { Resource } from '../resources/resource.ts';

export const webhookPermissions = definePermissions('webhook', { url: '/webhooks' }, { manage: t('Webhooks') });

/** What events are about: accounts, and each resource that can be read. */
export interface Subject {
  name: string;
  table: RecordTable;
  record: z.ZodType;
  permissions: { read: PermissionCode };
  policy?: Pick<TablePolicy, 'shared' | 'events'>;
}

export function subjectsOf(resources: Resource[]): Subject[] {
  // A webhook must not hand out rows that no route lists.
  const listed = resources.filter(({ actions }) => actions.includes('read'));
  return [{ name: 'account', table: accounts, record: accountRecord, permissions: accountPermissions }, ...listed];
}

export function topicsOf(subjects: Subject[]): Map<string, Topic> {
  return new Map(
    Array.from(
      Map.groupBy(subjects, ({ table }) => storedName(table)),
      ([table, alike]) => [table, { names: alike.map(({ name }) => name), shared: alike[0]?.policy?.shared }],
    ),
  );
}

export function eventNames(subjects: Subject[]): string[] {
  return subjects.flatMap(({ name, policy }) =>
    [...EVENT_VERBS, ...(policy?.events ?? [])].map((verb) => `${name}.${verb}`),
  );
}

export function subjectOfEvent(subjects: Subject[], event: string): Subject | undefined {
  return subjects.find(({ name }) => event.startsWith(`${name}.`));
}

export function readableSubjects({ caller }: ScopedDb, subjects: Subject[]): Subject[] {
  return subjects.filter(({ permissions }) => holds(caller, permissions.read));
}

/** A row that its resource hides does not exist for the webhook's owner, who is not even told its id. */
export async function isHidden(db: ScopedDb, { table }: Subject, { record_id: id }: Delivery): Promise<boolean> {
  const narrowing = db.scope.narrowing(table);
  return narrowing !== undefined && (await selfScoped(db).$count(table, allOf(eq(table.id, id), narrowing))) === 0;
}

/** The row as the webhook's owner would get it from the API now, or its id alone when they would get none. */
export async function dataOf(db: ScopedDb, { table, record }: Subject, { record_id: id }: Delivery): Promise<unknown> {
  const row = await db.find(table, id);
  return row ? shownTo(db.caller, record, row).data : { id };
}
