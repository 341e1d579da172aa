import { index, pgTable, text } from 'drizzle-orm/pg-core';
import { NOT_DELETED, ownershipColumns, recordColumns } from '../../core/db/columns.ts';
import { dictionaryIndex, exactIndexes, foldedSearchIndex, scopeIndexes } from '../../core/db/indexes.ts';

/** The table of the built-in customers. They are rows, not accounts: they own nothing. */
export const users = pgTable(
  'tb_user',
  {
    ...recordColumns(),
    ...ownershipColumns(),
    name: text().notNull(),
    phone: text(),
    email: text(),
    iccid: text(),
    device_id: text(),
  },
  (table) => [
    ...scopeIndexes('tb_user', table),
    index('tb_user_iccid_idx').on(table.iccid).where(NOT_DELETED),
    ...exactIndexes('tb_user', table.device_id, table.phone, table.email),
    foldedSearchIndex('tb_user', table.name, table.phone, table.email, table.iccid, table.device_id),
    dictionaryIndex('tb_user', table.name, table.id),
  ],
);
