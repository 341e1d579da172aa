import type { SQL } from 'drizzle-orm';
import type * as z from 'zod';
import type { Caller } from '../../access/scope/caller.ts';
import type { Reference, TablePolicy } from '../../access/scope/policy.ts';
import type { Rules, ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Filters } from '../../api/lists/filters.ts';
import type { NewRow, OwnedTable, Row } from '../../core/db/columns.ts';
import type { accounts } from '../../core/tables/accounts.ts';
import type { Wording } from '../../core/text.ts';
import { BOOKKEEPING } from '../../core/validation/records.ts';
import type { ConsumerAccess } from './consumer-view.ts';

/** Canopy writes these; a definition cannot hand them to clients. */
export const MANAGED = ['id', 'owner_id', 'shop_id', 'deleted_at', ...BOOKKEEPING] as const;

export const ACTIONS = ['read', 'create', 'update', 'delete', 'transfer', 'import', 'export'] as const;
export type ResourceAction = (typeof ACTIONS)[number];

type FieldName<Table extends OwnedTable> = Exclude<keyof Row<Table> & string, (typeof MANAGED)[number]>;
type ByField<Table extends OwnedTable, Value> = { [Field in FieldName<Table>]?: Value };

type Referable = OwnedTable | typeof accounts;

export interface Command<Table extends OwnedTable = OwnedTable, Input = z.ZodType> {
  /** On its button, and in its permission's name. */
  title: Wording;
  /** An object's schema, for the request's body and the console's form. */
  input?: Input;
  /** Whether it can be done to the row now. The console offers it only then. */
  when?(asking: { row: Row<Table>; caller: Caller }): boolean;
  /** In a transaction, with the row locked. It may write fields that clients cannot. */
  run(running: {
    db: ScopedDb;
    caller: Caller;
    row: Row<Table>;
    input: Input extends z.ZodType ? z.output<Input> : undefined;
  }): unknown;
}

export const ICONS = [
  'table',
  'people',
  'receipt',
  'box',
  'card',
  'money',
  'file',
  'calendar',
  'message',
  'tag',
  'truck',
  'tool',
  'device',
  'building',
] as const;

/** A figure on the dashboard: the summary of the period's rows. */
export interface Tile<Field extends string = string> {
  /** The resource's own, unless given. */
  title?: Wording;
  /** The field to add up. Without it, the rows are counted. */
  sum?: Field;
  /** As the list takes them, such as `{ status_not: 'cancelled' }`. */
  filters?: Record<string, string | number | boolean>;
}

export function readOnlyNames({ readOnly = [] }: ResourceDefinition): string[] {
  return Array.isArray(readOnly) ? readOnly : Object.keys(readOnly);
}

export interface ResourceDefinition<
  Name extends string = string,
  Table extends OwnedTable = OwnedTable,
  Extra extends string = string,
  Inputs = Record<string, z.ZodType>,
> {
  /** In the singular: `sim_card` gives the permissions `sim_card:read` and so on. */
  name: Name;
  /** In the plural: `sim-cards` gives `/api/v1/sim-cards`. */
  path: string;
  /** The heading of its list, such as `'SIM cards'`. */
  title: Wording;
  /** What the console calls one row, as in "New order". Made from `name`, unless given. */
  singular?: Wording;
  /** A Drizzle table with `recordColumns()` and `ownershipColumns()`. */
  table: Table;
  /**
   * A zod schema for each column that clients write and read. A column that is neither here nor in `readOnly` never
   * leaves the server.
   */
  fields: { [Field in FieldName<Table>]?: z.ZodType<NewRow<Table>[Field & keyof NewRow<Table>]> };
  /** Columns that clients only read: their names, or a schema for each, by which the console and exports show them. */
  readOnly?: FieldName<Table>[] | ByField<Table, z.ZodType>;
  /** What the console calls fields and filters. Import accepts each as a heading, and its `aliases` too. */
  labels?: Record<string, Wording<{ aliases?: readonly string[] }>>;
  /** The field that names a row where another refers to it. The first text field, unless given. */
  titleField?: FieldName<Table>;
  /**
   * Fields that hold the id of a row in another owned table, or of an account: `{ planId: plans }`, or with `{ table,
   * onDelete }`. Each adds a filter and a nested list.
   */
  references?: ByField<Table, Referable | { table: Referable; onDelete?: Reference['onDelete'] }>;
  /** Makes its rows parts of the row that the reference `field` names, which has them under the name `as`. */
  partOf?: { field: FieldName<Table>; as: string };
  /** A row that fails this condition does not exist for that caller. `lineage` has the ids from the top of the tree down to it. */
  visible?(asking: { caller: Caller; lineage: number[] }): SQL | boolean | undefined;
  /** Named things to do to a row. `approve` gives `POST /{path}/{id}/approve`, and a permission. */
  commands?: { [Name in keyof Inputs]: Command<Table, Inputs[Name]> };
  /** What `db.emit` may tell webhooks: `approved` gives the event `{name}.approved`. */
  events?: readonly string[];
  /** Fields by which an import may name one of these rows, besides the unique ones. */
  lookups?: FieldName<Table>[];
  /**
   * The list's query parameters, from `filter` or as `{ schema, where }`. It has `owner_id`, `shop_id`, `branch_id`,
   * `from`, `to`, and one for each reference and choice without them.
   */
  filters?: Filters;
  /**
   * NOT NULL columns to sort by, besides `created_at` and `id`. Give each an index with `id`, or for text a
   * `dictionaryIndex`.
   */
  sort?: (keyof Row<Table> & string)[];
  /** `'children'` or `'descendants'`: who below the owner may read its rows and refer to them, in whatever shop. */
  shared?: TablePolicy['shared'];
  /**
   * Which of `read`, `create`, `update`, `delete`, `transfer`, `import` and `export` have routes and permissions. All,
   * unless given. Your code can still do all.
   */
  actions?: readonly ResourceAction[];
  /** `{ cost: { read: 'cost' } }` declares `plan:cost`, without which the field is neither read nor written. */
  fieldPermissions?: ByField<Table, { read?: Extra; write?: Extra }>;
  /** `before` checks or completes a row, and `after` acts on it. */
  rules?: Rules<Table>;
  /**
   * `true`, or `{ by, sum }`: keeps exact totals cheap for large branches, also when filtered by the field `by`, which
   * should have few values.
   */
  tally?: boolean | { by?: FieldName<Table>; sum?: FieldName<Table> };
  /**
   * `{ group, icon }`: its place in the console's menu. `false` leaves it out; its pages are still reached from other
   * rows and by search.
   */
  menu?: false | { group?: Wording; icon?: (typeof ICONS)[number] };
  /** `{ title, sum, filters }`: puts a figure on the dashboard. Your own customers or orders have a count without it. */
  tile?: Tile<FieldName<Table>>;
  /**
   * `{ by, fields }` opens a list under `/api/c/v1`. `by` has `iccid`, `device_id` or references to `users`; index
   * them.
   */
  consumer?: ConsumerAccess<FieldName<Table>>;
}
