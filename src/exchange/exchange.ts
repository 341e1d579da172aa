import { sql } from 'drizzle-orm';
import * as z from 'zod';
import type { PermissionCode } from '../access/rights/codes.ts';
import { missingToRead } from '../access/rights/field-guards.ts';
import { holds } from '../access/rights/require.ts';
import type { ScopedDb } from '../access/scope/scoped-db.ts';
import type { Listing } from '../api/lists/listing.ts';
import type { Config } from '../core/config.ts';
import type { Fields, RecordTable } from '../core/db/columns.ts';
import type { Label } from '../core/label.ts';
import { accounts } from '../core/tables/accounts.ts';
import type { Field } from '../core/values/kind.ts';
import { accountPermissions } from '../network/accounts/permissions.ts';
import { ACCOUNT_LABELS, accountListing } from '../network/accounts/schemas.ts';
import { withWholesCurrency } from '../records/parts/currency.ts';
import type { ResourceAction } from '../records/resources/definition.ts';
import { describeFields } from '../records/resources/describe-fields.ts';
import type { Resource } from '../records/resources/resource.ts';
import { accountImporter, accountRow } from './imports/account-importer.ts';
import { type Importer, type Intent, SECRET_FIELDS } from './imports/importer.ts';
import { lookupsOf, schemaOf } from './imports/lookups.ts';
import { resourceImporter, resourceRow } from './imports/resource-importer.ts';
import { accountsWithNames, ownerColumnOf, rowsWithOwners, withTitles } from './names.ts';

/** A table as import and export see it. */
export interface Exchange {
  path: string;
  table: RecordTable;
  listing: Listing<RecordTable>;
  permissions: Record<'update' | 'import' | 'export', PermissionCode>;
  /** The fields by which an import may find the row to update. */
  keys: string[];
  actions: readonly ResourceAction[];
  /** Set for a part, which is written only with its whole's permission to update. */
  whole?: object;
  importFields(): Field[];
  exportFields(): Field[];
  /** Left out of the plain style, whose columns programs rely on. */
  onlyReadable?(db: ScopedDb): Promise<string[]>;
  importer(config: Config, intent: Intent): Importer;
  /** Adds the names that a sheet has in place of ids. */
  withNames(db: ScopedDb, rows: Fields[]): Promise<Fields[]>;
  /** The columns that name referred rows for this caller, and the permissions that this rests on. */
  titles(db: ScopedDb): { fields: Field[]; needs: PermissionCode[]; add(rows: Fields[]): Promise<Fields[]> };
}

/** Export adds the `assigned` columns, which Canopy fills in. Import passes over them, so that an export imports again. */
function sheetFields(
  table: RecordTable,
  row: () => z.ZodObject,
  assigned: z.ZodRawShape,
  labels: Partial<Record<string, Label>>,
): Pick<Exchange, 'importFields' | 'exportFields'> {
  const importFields = (): Field[] => [
    ...describeFields(row().shape, labels, table),
    ...describeFields(assigned, labels, table).map((field) => ({ ...field, required: false, isIgnored: true })),
  ];
  return { importFields, exportFields: () => importFields().filter(({ name }) => !SECRET_FIELDS.includes(name)) };
}

export function resourceExchange(resource: Resource, all: Resource[]): Exchange {
  const lookups = lookupsOf(resource, all);
  const assigned = Object.entries(resource.assigned).filter(
    ([name]) => !['owner_id', 'creator', 'updater', 'created_at'].includes(name),
  );
  for (const name of resource.policy.partOf?.currencyFields ?? []) assigned.push([name, z.string()]);
  const own = sheetFields(resource.table, () => resourceRow(resource), Object.fromEntries(assigned), resource.labels);
  const standIns = (): Field[] =>
    lookups.flatMap((lookup) =>
      describeFields({ [lookup.by]: schemaOf(lookup) }).map((field) => ({
        ...field,
        name: lookup.name,
        label: lookup.label,
        shortLabel: lookup.shortLabel,
        required: false,
        standsFor: lookup.reference,
      })),
    );
  return {
    ...resource,
    keys: ['id', ...resource.lookups],
    exportFields: own.exportFields,
    importFields: () => [...standIns(), ...own.importFields()],
    importer: (_, intent) => resourceImporter(resource, lookups, intent),
    withNames: async (db, rows) =>
      rowsWithOwners(db, await withWholesCurrency(db, resource, rows), ownerColumnOf(resource)),
    titles(db) {
      const shown = lookups.filter(
        ({ isTitle, reference, target }) =>
          isTitle && holds(db.caller, target.permissions.read) && !missingToRead(db, resource.table, reference),
      );
      return {
        fields: standIns().filter(({ name }) => shown.some((lookup) => lookup.name === name)),
        needs: shown.map(({ target }) => target.permissions.read),
        add: (rows) => withTitles(db, all, shown, rows),
      };
    },
  };
}

const accountFields = sheetFields(accounts, () => accountRow, { id: z.int(), updated_at: z.date() }, ACCOUNT_LABELS);

export const accountExchange: Exchange = {
  path: 'accounts',
  table: accounts,
  listing: accountListing,
  permissions: accountPermissions,
  actions: ['update', 'import', 'export'],
  keys: ['id', 'username', 'phone', 'email'],
  importFields: accountFields.importFields,
  // Last, so that the released columns keep their places.
  exportFields: () =>
    accountFields.exportFields().sort((a, b) => Number(a.name === 'is_staff') - Number(b.name === 'is_staff')),
  // Where there are staff, a sheet that did not mark them would import them as children.
  async onlyReadable(db) {
    const staff = await db.select({ id: accounts.id }).from(accounts).where(sql`${accounts.is_staff}`).limit(1);
    return staff.length > 0 ? ['display_name'] : ['display_name', 'is_staff'];
  },
  importer: accountImporter,
  withNames: accountsWithNames,
  titles: () => ({ fields: [], needs: [], add: async (rows) => rows }),
};
