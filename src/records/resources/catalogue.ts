import * as z from 'zod';
import { CATALOGUE } from '../../access/rights/codes.ts';
import { missingToRead, missingToWrite } from '../../access/rights/field-guards.ts';
import { holds } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { columnEquatedBy, type Filter } from '../../api/lists/filters.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { columnAt, type OwnedTable, storedName } from '../../core/db/columns.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { inEveryLanguage, toText } from '../../core/text.ts';
import { textRecord } from '../../core/validation/text-record.ts';
import { inputShapeOf, permissionFor } from './commands.ts';
import { ACTIONS, ICONS } from './definition.ts';
import { describeFields, labelOf } from './describe-fields.ts';
import { NOT, TIME_UNITS } from './dimensions.ts';
import { choiceValue, fieldRecord, presentField } from './field-record.ts';
import { isErasable, type Resource, resourceOf } from './resource.ts';
import { searchRoute } from './search.ts';
import { objectionToTile } from './tile.ts';

const description = z
  .object({
    name: z.string(),
    path: z.string(),
    table_name: z.string().meta({ description: 'As the audit log calls it' }),
    title: textRecord,
    singular: textRecord.meta({ description: 'What one row is called' }),
    fields: z.array(fieldRecord),
    read_only: z.array(fieldRecord),
    files: z.array(
      z.object({
        name: z.string(),
        label: textRecord,
        types: z.array(z.string()),
        max_bytes: z.int(),
        writable: z.boolean(),
      }),
    ),
    filters: z.array(fieldRecord),
    sort: z.array(z.string()),
    actions: z.array(z.enum(ACTIONS)),
    shared: z.enum(['children', 'descendants']).nullable(),
    title_field: z.string().nullable(),
    permissions: z.record(z.string(), z.string()).meta({ description: 'The code that each action needs' }),
    part_of: z.object({ resource: z.string(), field: z.string(), as: z.string() }).nullable(),
    commands: z
      .array(z.object({ name: z.string(), title: textRecord, fields: z.array(fieldRecord) }))
      .meta({ description: 'Those that you have the permission for' }),
    other_filters: z.array(fieldRecord).meta({ description: 'Those that it has without declaring them' }),
    summary: z
      .object({
        by: z.array(z.string()),
        sum: z.array(z.string()),
        filterable: z
          .array(z.string())
          .meta({ description: 'The fields whose filter gives exactly the rows with a value' }),
        time_field: z.string().meta({ description: 'It gives a row its day, week and month' }),
        has_period: z.boolean().meta({ description: 'The filters from and to are about that field' }),
      })
      .nullable(),
    menu: z.object({ group: textRecord.nullable(), icon: z.enum(ICONS) }).nullable(),
    tile: z
      .object({
        title: textRecord,
        sum: z.string().nullable(),
        filters: z.record(z.string(), z.union([choiceValue, z.boolean()])),
      })
      .nullable(),
    may_erase: z.boolean(),
    may_export_row: z.boolean(),
  })
  .meta({ id: 'Resource' });

/** The resources that have these newer routes, which a project's own may have displaced. */
export type Served = Record<'summaries' | 'erasure', Resource[]>;

function describeTile(db: ScopedDb, resource: Resource): z.input<typeof description>['tile'] {
  const { tile, table, listing } = resource;
  if (!tile || objectionToTile(resource)) return null;
  const { title = resource.title, sum = null, filters = {} } = tile;
  const isReadable =
    !(sum && missingToRead(db, table, sum)) &&
    Object.entries(filters).every(([name, value]) => listing.mayShow(db, name, value));
  return isReadable ? { title: inEveryLanguage(toText(title)), sum, filters } : null;
}

/** As this caller may use it: a field that it cannot write is read-only, and one that it cannot read is absent. */
function describe(db: ScopedDb, resource: Resource, all: Resource[], served: Served): z.input<typeof description> {
  const { table, fields, labels, listing, assigned, readOnly, references, files } = resource;
  const mayRead = (name: string): boolean => !missingToRead(db, table, name);
  const described = (shape: z.ZodRawShape): z.input<typeof fieldRecord>[] =>
    describeFields(shape, labels, table)
      .filter(({ name }) => mayRead(name))
      .map((found) => ({
        ...presentField(found),
        refers_to:
          references[found.name] === accounts
            ? 'accounts'
            : references[found.name] && resourceOf(all, references[found.name] as OwnedTable)?.path,
      }));
  const own = described(fields);
  const locked = own.filter(({ name }) => missingToWrite(db, table, name));
  const { dimensions, menu, permissions, declaredFilters } = resource;
  const filters = described(listing.filterShape);
  const hasSummary = served.summaries.includes(resource);
  const hasErasure = served.erasure.includes(resource);
  return {
    ...resource,
    title: inEveryLanguage(resource.title),
    singular: inEveryLanguage(resource.singular),
    table_name: storedName(table),
    fields: own.filter((found) => !locked.includes(found)),
    read_only: [
      ...locked,
      ...described(
        Object.fromEntries(
          readOnly.filter((name) => !(name in files)).map((name) => [name, assigned[name] as z.ZodType]),
        ),
      ),
    ],
    files: Object.entries(files)
      .filter(([name]) => mayRead(name))
      .map(([name, terms]) => ({
        ...terms,
        name,
        label: inEveryLanguage(labelOf(name, labels)),
        writable: !missingToWrite(db, table, name),
      })),
    filters: filters.filter(({ name }) => declaredFilters.includes(name)),
    other_filters: filters.filter(({ name }) => !declaredFilters.includes(name) && mayRead(name.replace(NOT, ''))),
    summary: hasSummary
      ? {
          by: [...(mayRead(dimensions.timeField) ? TIME_UNITS : []), 'branch', ...dimensions.groups.filter(mayRead)],
          sum: dimensions.sums.filter(mayRead),
          filterable: dimensions.groups.filter(
            (name) => columnEquatedBy(listing.filters[name] as Filter, '') === columnAt(table, name),
          ),
          time_field: dimensions.timeField,
          has_period: dimensions.hasPeriod && mayRead(dimensions.timeField),
        }
      : null,
    menu: menu ? { group: menu.group ? inEveryLanguage(toText(menu.group)) : null, icon: menu.icon ?? 'table' } : null,
    tile: hasSummary ? describeTile(db, resource) : null,
    may_erase: hasErasure && isErasable(resource) && holds(db.caller, `${resource.name}:erase`),
    may_export_row:
      hasErasure &&
      (['read', 'export'] as const).every(
        (action) => resource.actions.includes(action) && holds(db.caller, permissions[action]),
      ),
    sort: listing.sortFields.filter(mayRead),
    actions: [...resource.actions],
    shared: resource.policy.shared ?? null,
    title_field: resource.titleField ?? null,
    permissions: Object.fromEntries(resource.actions.map((action) => [action, resource.permissions[action]])),
    part_of:
      resource.whole && resource.policy.partOf ? { ...resource.policy.partOf, resource: resource.whole.path } : null,
    commands: Object.entries(resource.commands)
      .filter(([name]) => holds(db.caller, permissionFor(resource, name)))
      .map(([name, command]) => ({
        name,
        title: inEveryLanguage(toText(command.title)),
        fields: described(inputShapeOf(command)),
      })),
  };
}

export function catalogueFeature(resources: Resource[], served: Served): Feature {
  return {
    title: 'Resources',
    routes: [
      defineRoute({
        method: 'GET',
        path: '/resources',
        summary: 'Describe the resources that you have a permission for, to build forms and tables from',
        access: 'signed-in',
        response: z.array(description),
        handler: ({ db }) =>
          resources
            .filter(({ permissions }) =>
              [permissions.read, ...permissions[CATALOGUE].map(({ code }) => code)].some((code) =>
                holds(db.caller, code),
              ),
            )
            .map((resource) => describe(db, resource, resources, served)),
      }),
      searchRoute(resources),
    ],
  };
}
