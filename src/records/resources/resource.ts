import { is } from 'drizzle-orm';
import { PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import { CATALOGUE, definePermissions, type PermissionCode, type Permissions } from '../../access/rights/codes.ts';
import { shownOnlyWith } from '../../access/rights/field-guards.ts';
import type { Reference, TablePolicy } from '../../access/scope/policy.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing, type Listing } from '../../api/lists/listing.ts';
import type { ConsumerView } from '../../api/routing/consumer.ts';
import { isText } from '../../core/db/column-types.ts';
import { columnAt, type OwnedTable, storedName } from '../../core/db/columns.ts';
import { readExactly } from '../../core/db/exact-values.ts';
import { uniqueFields } from '../../core/db/unique-keys.ts';
import { tallied } from '../../core/tallies/tallied.ts';
import { capitalised, inBoth, type Text } from '../../core/text.ts';
import type { Label } from '../../core/validation/choices.ts';
import { noteFields } from '../../core/validation/field-kinds.ts';
import { id } from '../../core/validation/fields.ts';
import { fileTermsOf, storedFile } from '../../core/validation/files.ts';
import { BOOKKEEPING, recordSchema } from '../../core/validation/records.ts';
import { sendable } from '../../core/validation/sendable.ts';
import type { FileTerms } from '../../core/values/file.ts';
import { toConsumerView } from './consumer-view.ts';
import { ACTIONS, type ResourceAction, type ResourceDefinition, readOnlyNames } from './definition.ts';
import { assertUsable } from './usable.ts';

export interface Resource<
  Name extends string = string,
  Table extends OwnedTable = OwnedTable,
  Extra extends string = never,
> {
  name: Name;
  path: string;
  title: Text;
  singular: Text;
  table: Table;
  fields: Record<string, z.ZodType>;
  readOnly: string[];
  /** The file fields. They are among the read-only ones, since only their own routes write them. */
  files: Record<string, FileTerms>;
  /** What kind of value each field that Canopy or a rule fills in holds. */
  assigned: Record<string, z.ZodType>;
  labels: Record<string, Label>;
  titleField: string | undefined;
  references: Record<string, OwnedTable>;
  lookups: string[];
  actions: readonly ResourceAction[];
  permissions: Permissions<Name, ResourceAction | Extra>;
  policy: TablePolicy;
  record: z.ZodObject;
  creation: z.ZodObject;
  listing: Listing<Table>;
  consumerView?: ConsumerView;
  /** What it was defined from. */
  definition: object;
}

function mapValues<From, To>(values: Record<string, From> | undefined, map: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(values ?? {}).map(([key, value]) => [key, map(value)]));
}

function permissionsOf({
  name,
  path,
  title,
  actions = ACTIONS,
  fieldPermissions = {},
}: ResourceDefinition): Permissions<string, ResourceAction> {
  const heading = inBoth(title).en;
  const plural = heading.replace(/^[A-Z](?![A-Z])/, (first) => first.toLowerCase());
  const extra = Object.values(fieldPermissions).flatMap((needs) => [needs?.read ?? [], needs?.write ?? []].flat());
  const all = definePermissions(
    name,
    { url: `/${path}` },
    {
      read: heading,
      ...Object.fromEntries(ACTIONS.slice(1).map((action) => [action, `${capitalised(action)} ${plural}`])),
      ...Object.fromEntries(
        extra
          .filter((action) => !ACTIONS.includes(action as ResourceAction))
          .map((action) => [action, `${heading}: ${action.replaceAll('_', ' ')}`]),
      ),
    },
  );
  // Reading is the menu that the others hang from, and what `expand` asks for.
  const exists = ['read', ...actions, ...extra].map((action) => `${name}:${action}`);
  return { ...all, [CATALOGUE]: all[CATALOGUE].filter(({ code }) => exists.includes(code)) } as Permissions<
    string,
    ResourceAction
  >;
}

function policyFor({
  name,
  table,
  references,
  shared,
  rules,
  fieldPermissions,
  tally,
}: ResourceDefinition): TablePolicy {
  const code = (action: string | undefined): PermissionCode[] =>
    action ? [`${name}:${action}` as PermissionCode] : [];
  return {
    table,
    shared,
    rules: rules ? [rules] : [],
    tally: tally ? tallied(table, tally === true ? {} : tally) : undefined,
    relations: mapValues(references as Record<string, OwnedTable | Reference>, (target) =>
      is(target, PgTable) ? { table: target, onDelete: 'keep' } : { ...target, onDelete: target.onDelete ?? 'keep' },
    ),
    guards: mapValues(fieldPermissions as Record<string, { read?: string; write?: string }>, ({ read, write }) => ({
      read: code(read)[0],
      write: [...code(read), ...code(write)],
    })),
  };
}

function recordFor(typeName: string, { table, guards }: TablePolicy, shown: string[], files: object): z.ZodObject {
  const { shape } = recordSchema(undefined, table as OwnedTable, [
    'id',
    ...shown,
    'owner_id',
    'shop_id',
    ...BOOKKEEPING,
  ]);
  const fields = Object.entries(shape).map(([name, derived]) => {
    const schema = name in files ? storedFile.nullable() : derived;
    const code = guards[name]?.read;
    return [name, code ? shownOnlyWith(code, schema) : schema];
  });
  return z.object(Object.fromEntries(fields)).meta({ id: typeName });
}

function singularOf({ name, title, singular }: ResourceDefinition): Text {
  if (singular) return inBoth(singular);
  const [plural, words] = [inBoth(title), name.replaceAll('_', ' ')];
  // The title knows the letter case: "SIM cards" gives "SIM card".
  const en = plural.en.toLowerCase().startsWith(words) ? plural.en.slice(0, words.length) : capitalised(words);
  return { en, zh: plural.zh === plural.en ? en : plural.zh };
}

function build(definition: ResourceDefinition): Resource {
  const { name, path, table } = definition;
  const given = Object.entries(definition.fields as Record<string, z.ZodType>);
  const files: Resource['files'] = {};
  const fields: Resource['fields'] = {};
  for (const [key, schema] of given) {
    const terms = fileTermsOf(schema);
    if (terms) files[key] = terms;
    else fields[key] = sendable(schema);
  }
  const readOnly = [...readOnlyNames(definition), ...Object.keys(files)];
  const shown = [...Object.keys(fields), ...readOnly];
  const policy = policyFor(definition);
  assertUsable(definition, policy);
  readExactly(table);
  noteFields(table, fields);
  const typeName = name.split('_').map(capitalised).join('');
  const record = recordFor(typeName, policy, shown, files);
  const byReference = Object.keys(policy.relations)
    .filter((field) => shown.includes(field))
    .map((field) => [field, filter.equals(columnAt(table, field), id)]);
  const isTitle = (field: string): boolean =>
    isText(columnAt(table, field)) && !columnAt(table, field).enumValues && !policy.guards[field]?.read;

  return {
    name,
    path,
    table,
    fields,
    readOnly,
    files,
    policy,
    definition,
    title: inBoth(definition.title),
    singular: singularOf(definition),
    labels: mapValues(definition.labels, inBoth),
    titleField: definition.titleField ?? shown.find(isTitle),
    references: mapValues(policy.relations, (reference) => reference.table),
    lookups: [
      ...new Set([...uniqueFields(table).filter((field) => shown.includes(field)), ...(definition.lookups ?? [])]),
    ],
    actions: definition.actions ?? ACTIONS,
    permissions: permissionsOf(definition),
    record,
    assigned: {
      ...Object.fromEntries(Object.entries(record.shape).filter(([key]) => !(key in fields))),
      ...(!Array.isArray(definition.readOnly) && definition.readOnly),
    },
    creation: z.strictObject({
      ...fields,
      owner_id: id.nullish().meta({ description: 'A live account in your scope; you, unless given' }),
      shop_id: id.nullish().meta({ readOnly: true, description: "Always the owner's" }),
    }),
    listing: defineListing(table, {
      filters: {
        ...definition.filters,
        ...Object.fromEntries(byReference),
        ...definition.filters,
        owner_id: filter.equals(table.owner_id, id),
        shop_id: definition.filters?.shop_id ?? filter.equals(table.shop_id, id),
      },
      sort: definition.sort,
    }),
    consumerView: definition.consumer && toConsumerView(typeName, definition, definition.consumer),
  };
}

/**
 * Declares a table that belongs to the tree. Its routes, permissions, validation and OpenAPI entries follow.
 *
 * @example defineResource({ name: 'note', path: 'notes', title: 'Notes', table: notes, fields: { body: field.label(500) } });
 */
export function defineResource<const Name extends string, Table extends OwnedTable, const Extra extends string = never>(
  definition: ResourceDefinition<Name, Table, Extra>,
): Resource<Name, Table, Extra> {
  return build(definition as unknown as ResourceDefinition) as unknown as Resource<Name, Table, Extra>;
}

/**
 * A resource with some of its options replaced. Its own rules stay, and run first.
 *
 * @example createWorker({ resources: [extendResource(orderResource, { rules: { before: checkOrder } })] });
 */
export function extendResource<
  Name extends string,
  Table extends OwnedTable,
  Extra extends string,
  const More extends string = never,
>(
  base: Resource<Name, Table, Extra>,
  changes: Partial<Omit<ResourceDefinition<Name, Table, More>, 'name' | 'path' | 'table'>>,
): Resource<Name, Table, Extra | More> {
  const extended = build({ ...base.definition, rules: undefined, ...changes } as unknown as ResourceDefinition);
  extended.policy.rules.unshift(...base.policy.rules);
  return extended as unknown as Resource<Name, Table, Extra | More>;
}

export function resourceOf(resources: Resource[], table: PgTable): Resource | undefined {
  return resources.find((resource) => storedName(resource.table) === storedName(table));
}
