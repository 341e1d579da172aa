import { is } from 'drizzle-orm';
import { PgTable } from 'drizzle-orm/pg-core';
import { CATALOGUE, definePermissions, type PermissionCode, type Permissions } from '../../access/rights/codes.ts';
import type { Reference, TablePolicy } from '../../access/scope/policy.ts';
import type { RecordTable } from '../../core/db/columns.ts';
import { mapValues } from '../../core/objects.ts';
import { tallied } from '../../core/tallies/tallied.ts';
import { inSentence, mapText, type Text, t, toText } from '../../core/text.ts';
import { ACTIONS, type ResourceAction, type ResourceDefinition } from './definition.ts';
import { narrowingsOf } from './visible.ts';

/* What a definition says of who may do what. */

export function permissionsOf({
  name,
  path,
  title,
  actions = ACTIONS,
  fieldPermissions = {},
  commands = {},
}: ResourceDefinition): Permissions<string, ResourceAction> {
  const heading = toText(title);
  const rows = mapText(heading, inSentence);
  const named = (what: Text): Text => t('{name}: {value}', { name: heading, value: what });
  const extra = Object.values(fieldPermissions).flatMap((needs) => [needs?.read ?? [], needs?.write ?? []].flat());
  const all = definePermissions(
    name,
    { url: `/${path}` },
    {
      read: heading,
      create: t('Create {rows}', { rows }),
      update: t('Update {rows}', { rows }),
      delete: t('Delete {rows}', { rows }),
      transfer: t('Transfer {rows}', { rows }),
      import: t('Import {rows}', { rows }),
      export: t('Export {rows}', { rows }),
      ...Object.fromEntries(
        extra
          .filter((action) => !ACTIONS.includes(action as ResourceAction))
          .map((action) => [action, named(toText(action.replaceAll('_', ' ')))]),
      ),
      ...mapValues(commands, (command) => named(toText(command.title))),
    },
  );
  // Reading is the menu that the others hang from, and what `expand` asks for.
  const exists = ['read', ...actions, ...extra, ...Object.keys(commands)].map((action) => `${name}:${action}`);
  return { ...all, [CATALOGUE]: all[CATALOGUE].filter(({ code }) => exists.includes(code)) } as Permissions<
    string,
    ResourceAction
  >;
}

export function policyFor(definition: ResourceDefinition): TablePolicy {
  const { name, table, references, shared, rules, fieldPermissions, tally, consumer, events = [] } = definition;
  const code = (action: string | undefined): PermissionCode[] =>
    action ? [`${name}:${action}` as PermissionCode] : [];
  return {
    table,
    shared,
    events,
    narrowings: narrowingsOf(definition),
    consumer: consumer && { by: consumer.by, permissions: permissionsOf(definition) },
    rules: rules ? [rules] : [],
    tally: tally ? tallied(table, tally === true ? {} : tally) : undefined,
    relations: mapValues(references as Record<string, RecordTable | Reference>, (target) =>
      is(target, PgTable) ? { table: target, onDelete: 'keep' } : { ...target, onDelete: target.onDelete ?? 'keep' },
    ),
    guards: mapValues(fieldPermissions as Record<string, { read?: string; write?: string }>, ({ read, write }) => ({
      read: code(read)[0],
      write: [...code(read), ...code(write)],
    })),
  };
}
