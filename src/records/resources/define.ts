import { getTableColumns } from 'drizzle-orm';
import * as z from 'zod';
import { shownOnlyWith } from '../../access/rights/field-guards.ts';
import type { TablePolicy } from '../../access/scope/policy.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { isText } from '../../core/db/column-types.ts';
import { columnAt, type OwnedTable } from '../../core/db/columns.ts';
import { readExactly } from '../../core/db/exact-values.ts';
import { uniqueFields } from '../../core/db/unique-keys.ts';
import { toLabel } from '../../core/label.ts';
import { mapValues } from '../../core/objects.ts';
import { capitalised, mapText, say, sourceOf, type Text, toText } from '../../core/text.ts';
import { noteFields } from '../../core/validation/field-kinds.ts';
import { id } from '../../core/validation/fields.ts';
import { fileTermsOf, storedFile } from '../../core/validation/files.ts';
import { metaOf } from '../../core/validation/json-schema.ts';
import { BOOKKEEPING, recordSchema } from '../../core/validation/records.ts';
import { sendable } from '../../core/validation/sendable.ts';
import { assertUsable } from './check-definition.ts';
import { toConsumerView } from './consumer-view.ts';
import { ACTIONS, type ResourceDefinition, readOnlyNames } from './definition.ts';
import { dimensionsOf, wholesCurrencyFilters } from './dimensions.ts';
import { permissionsOf, policyFor } from './policy.ts';
import type { Resource } from './resource.ts';
import { assertSoundTile } from './tile.ts';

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
  if (singular) return toText(singular);
  const [plural, words] = [toText(title), name.replaceAll('_', ' ')];
  // The title knows the letter case: "SIM cards" gives "SIM card".
  const heading = sourceOf(plural);
  const en = heading.toLowerCase().startsWith(words) ? heading.slice(0, words.length) : capitalised(words);
  // Where only the title has been translated, it serves for one row too.
  return mapText(toText(en), (own, language) =>
    own === en && say(plural, language) !== heading ? say(plural, language) : own,
  );
}

function build(definition: ResourceDefinition): Resource {
  const { name, path, table } = definition;
  const { partOf } = definition;
  const given = Object.entries({ ...(partOf && { [partOf.field]: id }), ...definition.fields } as Record<
    string,
    z.ZodType
  >);
  const files: Resource['files'] = {};
  const fields: Resource['fields'] = {};
  for (const [key, schema] of given) {
    const terms = fileTermsOf(schema);
    if (terms) files[key] = terms;
    else fields[key] = sendable(schema);
  }
  const readOnly = [...readOnlyNames(definition), ...Object.keys(files)];
  const shown = [...Object.keys(fields), ...readOnly];
  const schemas: Record<string, z.ZodType | undefined> = {
    ...fields,
    ...(!Array.isArray(definition.readOnly) && definition.readOnly),
  };
  const currencyFields = Object.fromEntries(
    Object.entries(schemas).flatMap(([key, schema]) => {
      const currencyField = schema && metaOf(schema, 'x-currency-field');
      return typeof currencyField === 'string' ? [[key, currencyField]] : [];
    }),
  );
  const policy = policyFor(definition);
  const whole = partOf && policy.relations[partOf.field];
  if (partOf && whole) {
    const ofWhole = Object.values(currencyFields).filter((key) => !(key in getTableColumns(table)));
    policy.partOf = { ...partOf, table: whole.table, currencyFields: [...new Set(ofWhole)] };
    whole.onDelete = 'keep';
  }
  assertUsable(definition, policy, currencyFields);
  readExactly(table);
  noteFields(table, fields);
  const typeName = name.split('_').map(capitalised).join('');
  const record = recordFor(typeName, policy, shown, files);
  const byReference = Object.keys(policy.relations)
    .filter((field) => shown.includes(field))
    .map((field) => [field, filter.equals(columnAt(table, field), id)]);
  const assigned = {
    ...Object.fromEntries(Object.entries(record.shape).filter(([key]) => !(key in fields))),
    ...(!Array.isArray(definition.readOnly) && definition.readOnly),
  } as Resource['assigned'];
  const filters = {
    ...definition.filters,
    ...Object.fromEntries(byReference),
    ...definition.filters,
    owner_id: filter.equals(table.owner_id, id),
    shop_id: definition.filters?.shop_id ?? filter.equals(table.shop_id, id),
  };
  const values = shown.filter((key) => !(key in files)).map((key) => [key, fields[key] ?? assigned[key]]);
  const dimensions = dimensionsOf(table, Object.fromEntries(values), Object.keys(policy.relations), filters);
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
    currencyFields,
    commands: definition.commands ?? {},
    title: toText(definition.title),
    singular: singularOf(definition),
    labels: mapValues(definition.labels, toLabel),
    titleField: definition.titleField ?? shown.find(isTitle),
    references: mapValues(policy.relations, (reference) => reference.table),
    lookups: [
      ...new Set([...uniqueFields(table).filter((field) => shown.includes(field)), ...(definition.lookups ?? [])]),
    ],
    actions: definition.actions ?? ACTIONS,
    permissions: permissionsOf(definition),
    record,
    assigned,
    dimensions,
    declaredFilters: Object.keys(filters),
    menu: definition.menu ?? {},
    tile: definition.tile,
    creation: z.strictObject({
      ...fields,
      owner_id: id.nullish().meta({ description: 'A live account in your scope; you, unless given' }),
      shop_id: id.nullish().meta({ readOnly: true, description: "Always the owner's" }),
    }),
    listing: defineListing(table, {
      filters: { ...wholesCurrencyFilters(policy), ...filters, ...dimensions.filters },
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
export function defineResource<
  const Name extends string,
  Table extends OwnedTable,
  const Extra extends string = never,
  Inputs = Record<never, never>,
>(definition: ResourceDefinition<Name, Table, Extra, Inputs>): Resource<Name, Table, Extra | (keyof Inputs & string)> {
  const resource = build(definition as unknown as ResourceDefinition);
  assertSoundTile(resource);
  return resource as never;
}

/**
 * A resource with some of its options replaced. Its own rules stay, and run first, and so does its `visible`.
 *
 * @example createWorker({ resources: [extendResource(orderResource, { rules: { before: checkOrder } })] });
 */
export function extendResource<
  Name extends string,
  Table extends OwnedTable,
  Extra extends string,
  const More extends string = never,
  Inputs = Record<never, never>,
>(
  base: Resource<Name, Table, Extra>,
  changes: Partial<Omit<ResourceDefinition<Name, Table, More, Inputs>, 'name' | 'path' | 'table'>>,
): Resource<Name, Table, Extra | More | (keyof Inputs & string)> {
  const extended = build({
    ...base.definition,
    rules: undefined,
    visible: undefined,
    ...changes,
  } as unknown as ResourceDefinition);
  if (changes.tile) assertSoundTile(extended);
  extended.policy.rules.unshift(...base.policy.rules);
  extended.policy.narrowings.unshift(...base.policy.narrowings);
  return extended as never;
}
