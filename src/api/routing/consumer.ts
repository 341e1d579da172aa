import type * as z from 'zod';
import type { PermissionCode } from '../../access/rights/codes.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { OwnedTable, Ownership, Row } from '../../core/db/columns.ts';
import type { Listing, ListQuery } from '../lists/listing.ts';
import type { Page } from '../lists/page.ts';

export type ConsumerField = 'iccid' | 'device_id';

/** What consumers may see of one table. */
export interface ConsumerView {
  record: z.ZodObject;
  listing: Listing<OwnedTable>;
}

interface Customer extends Ownership, Record<ConsumerField | 'phone' | 'email', string | null> {
  id: number;
  name: string;
  status: number;
  creator: number | null;
  updater: number | null;
  created_at: Date;
  updated_at: Date;
  deleted_at: Date | null;
}

/** A customer who has signed in. Whatever it reads, the account that issued its code could read now. */
export interface Consumer {
  grantId: number;
  customer: Customer;
  /** The ICCID, device id or customer's id that it signed in with. */
  identifier: string;
  /** Has only this consumer's rows, of the tables that are open to consumers. */
  db: ScopedDb;
  profile(): Customer;
  list(
    resource: { permissions: { read: PermissionCode } },
    view: ConsumerView,
    query: ListQuery,
  ): Promise<Page<Row<OwnedTable>>>;
}
