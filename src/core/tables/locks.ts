import { pgTable, primaryKey, text } from 'drizzle-orm/pg-core';
import { idColumn } from '../db/columns.ts';

/** A row to lock for what has none of its own. Each is made when it is first wanted. */
export const locks = pgTable(
  'tb_lock',
  {
    kind: text().notNull(),
    id: idColumn().notNull(),
    /** How often it has been taken alone. */
    turns: idColumn().notNull(),
  },
  (table) => [primaryKey({ columns: [table.kind, table.id] })],
);
