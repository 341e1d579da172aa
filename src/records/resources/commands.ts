import { eq } from 'drizzle-orm';
import * as z from 'zod';
import type { PermissionCode } from '../../access/rights/codes.ts';
import { holds } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { areInScope } from '../../api/idempotency/in-scope.ts';
import { defineRoute, type Route } from '../../api/routing/route.ts';
import type { Fields, Ownership } from '../../core/db/columns.ts';
import { errorBecause } from '../../core/errors.ts';
import { mapValues } from '../../core/objects.ts';
import { t, toText } from '../../core/text.ts';
import { sendable } from '../../core/validation/sendable.ts';
import type { Command } from './definition.ts';
import type { Resource } from './resource.ts';

export function permissionFor({ name }: Resource, command: string): PermissionCode {
  return `${name}:${command}` as PermissionCode;
}

/** The fields of its body. */
export function inputShapeOf({ input }: Command): Record<string, z.ZodType> {
  return mapValues((input as z.ZodObject | undefined)?.shape, sendable);
}

function isPossible({ caller }: ScopedDb, { when }: Command, row: Fields): boolean {
  const answer: unknown = when?.({ row, caller }) ?? !when;
  if (answer instanceof Promise) throw new Error("A command's when cannot be async. Refuse in run instead");
  return Boolean(answer);
}

/** The commands that the caller could run on a row now. */
export function availableCommands(db: ScopedDb, resource: Resource, row: Fields): string[] {
  if (row.from_above || row.deleted_at) return [];
  return Object.entries(resource.commands).flatMap(([name, command]) =>
    holds(db.caller, permissionFor(resource, name)) && isPossible(db, command, row) ? [name] : [],
  );
}

async function runCommand(
  db: ScopedDb,
  { table, commands }: Resource,
  name: string,
  id: number,
  input: unknown,
): Promise<Fields> {
  const command = commands[name] as Command;
  const row = await db.lock(table, id);
  const title = toText(command.title);
  if (!isPossible(db, command, row))
    throw errorBecause('wrongState', t('"{title}" cannot be done to this row now', { title }));
  const running = { table, id, name, isRecorded: false };
  await command.run({ db: db.derived({ command: running }), caller: db.caller, row, input: command.input && input });
  const locked = 'the row is locked in scope, though the command may have hidden or deleted it';
  const subject = { owner_id: row.owner_id, shop_id: row.shop_id } as Ownership;
  if (!running.isRecorded) await db.unscopedWriter(locked).record({ action: name, table, recordId: id, subject });
  const [current = row] = await db.unscoped(locked).select().from(table).where(eq(table.id, id));
  return current;
}

export function commandRoutes(resource: Resource): Route[] {
  return Object.entries(resource.commands).map(([name, command]) => {
    const schema = (command.input ?? z.object()) as z.ZodObject;
    // As in every other body, a field that is not known is refused.
    const body = schema.safeExtend(inputShapeOf(command));
    return defineRoute({
      method: 'POST',
      path: `/${resource.path}/{id}/${name}` as '/{id}',
      summary: toText(command.title).en,
      access: permissionFor(resource, name),
      isIdempotent: true,
      isStillVisible: (db, row) => areInScope(db, resource.table, [(row as { id: number }).id]),
      body: schema.def.catchall ? body : body.strict(),
      bodyIsOptional: true,
      response: resource.record,
      handler: ({ db, params, body: input }) =>
        db.transaction((inside) => runCommand(inside, resource, name, params.id, input)),
    });
  });
}
