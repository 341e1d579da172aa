import type { PgTable } from 'drizzle-orm/pg-core';
import type * as z from 'zod';
import type { Permissions } from '../../access/rights/codes.ts';
import type { TablePolicy } from '../../access/scope/policy.ts';
import type { Listing } from '../../api/lists/listing.ts';
import type { ConsumerView } from '../../api/routing/consumer.ts';
import { type OwnedTable, type RecordTable, storedName } from '../../core/db/columns.ts';
import type { Label } from '../../core/label.ts';
import type { Text } from '../../core/text.ts';
import type { FileTerms } from '../../core/values/file.ts';
import type { Command, ResourceAction, ResourceDefinition, Tile } from './definition.ts';
import type { Dimensions } from './dimensions.ts';

/**
 * What `defineResource` gives. Its `permissions`, and `record`, the schema of a row in answers, serve your own routes.
 */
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
  references: Record<string, RecordTable>;
  /** By each amount that has none of its own, the field that has its currency. */
  currencyFields: Record<string, string>;
  commands: Record<string, Command>;
  /** Of a part, once the Worker has found its whole. */
  whole?: { path: string };
  lookups: string[];
  actions: readonly ResourceAction[];
  permissions: Permissions<Name, ResourceAction | Extra>;
  policy: TablePolicy;
  record: z.ZodObject;
  creation: z.ZodObject;
  listing: Listing<Table>;
  /** The listing's filters that the console shows as inputs. */
  declaredFilters: string[];
  dimensions: Dimensions;
  menu: NonNullable<ResourceDefinition['menu']>;
  tile: Tile | undefined;
  consumerView?: ConsumerView;
  /** What it was defined from. */
  definition: object;
}

export function resourceOf(resources: Resource[], table: PgTable): Resource | undefined {
  return resources.find((resource) => storedName(resource.table) === storedName(table));
}

/** A part is erased with its whole. */
export function isErasable({ actions, whole }: Resource): boolean {
  return actions.includes('delete') && !whole;
}

/** The fields of `from` that refer to `to`. */
export function fieldsReferring(from: Resource, to: Resource): string[] {
  return Object.entries(from.references).flatMap(([field, table]) =>
    storedName(table) === storedName(to.table) ? [field] : [],
  );
}
