import type { Filters } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import type { ConsumerView } from '../../api/routing/consumer.ts';
import type { OwnedTable } from '../../core/db/columns.ts';
import { recordSchema } from '../../core/validation/records.ts';

export interface ConsumerAccess<Field extends string = string> {
  /** What ties a row to a consumer: `iccid`, `device_id`, or a reference to `users`. */
  by: Field[];
  /** All that a consumer sees, besides `id` and `created_at`. */
  fields: Field[];
}

/** Keeps only the filters and sort fields that are named after a shown field: others would give hidden ones away. */
export function toConsumerView(
  typeName: string,
  { table, filters = {}, sort = [] }: { table: OwnedTable; filters?: Filters; sort?: string[] },
  { fields }: ConsumerAccess,
): ConsumerView {
  return {
    record: recordSchema(`Consumer${typeName}`, table, ['id', ...fields, 'created_at']),
    listing: defineListing(table, {
      filters: Object.fromEntries(Object.entries(filters).filter(([name]) => fields.includes(name))),
      sort: sort.filter((name) => fields.includes(name)),
      hasBranches: false,
    }),
  };
}
