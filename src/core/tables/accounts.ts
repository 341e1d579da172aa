import { sql } from 'drizzle-orm';
import { boolean, check, customType, index, pgTable, smallint, text, uniqueIndex, uuid } from 'drizzle-orm/pg-core';
import { fileColumn, idColumn, NOT_DELETED, primaryKeyColumn, recordColumns, timeColumn } from '../db/columns.ts';
import { dictionaryIndex, foldedSearchIndex } from '../db/indexes.ts';

/** A smaller number is a higher type. */
export const USER_TYPES = { root: 1, platform: 2, agent: 3, enterprise: 4 } as const;

/** Sorted by bytes, so that a branch is one range of the index. */
const pathColumn = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' });

/** The table of the tree's accounts, to refer to or to join. */
export const accounts = pgTable(
  'tb_account',
  {
    ...recordColumns(),
    username: text().notNull(),
    display_name: text(),
    avatar: fileColumn(),
    phone: text().notNull(),
    email: text(),
    /** Cleared when the address changes. */
    email_verified_at: timeColumn(),
    password: text().notNull(),
    must_change_password: boolean().notNull().default(false),
    /** Of its mail, and of the console in a browser where nobody has chosen one. */
    language: text(),
    /** Null where it has no brand of its own, and then so are the next three. */
    brand_name: text(),
    brand_color: text(),
    brand_logo: fileColumn(),
    brand_host: text(),
    user_type: smallint().notNull(),
    parent_id: idColumn(),
    shop_id: idColumn(),
    /** A person who works for its parent, the company. It owns no rows and has no children. */
    is_staff: boolean().notNull().default(false),
    /** Set only at the top of a suspended branch. */
    suspended_at: timeColumn(),
    suspend_reason: text(),
    /** The ids from the top of the tree down to this account, as `/1/5/23/`. */
    path: pathColumn().notNull(),
    /** Replaced whenever the branch below changes; a cached list of subordinates is valid only with the same stamp. */
    tree_stamp: uuid().notNull().defaultRandom(),
  },
  (table) => [
    uniqueIndex('tb_account_username_key').on(sql`lower(${table.username})`).where(NOT_DELETED),
    uniqueIndex('tb_account_phone_key').on(table.phone).where(NOT_DELETED),
    uniqueIndex('tb_account_email_key').on(sql`lower(${table.email})`).where(NOT_DELETED),
    uniqueIndex('tb_account_brand_host_key')
      .on(table.brand_host)
      .where(sql`brand_host is not null and deleted_at is null`),
    index('tb_account_parent_idx').on(table.parent_id, table.id),
    index('tb_account_path_idx').on(table.path, table.id),
    index('tb_account_created_idx').on(table.created_at, table.id).where(NOT_DELETED),
    index('tb_account_suspended_idx').on(table.id).where(sql`suspended_at is not null`),
    index('tb_account_staff_idx').on(table.parent_id).where(sql`is_staff`),
    // On an expression, so that it serves the shops' own queries and never tempts the planner in a scoped one.
    index('tb_account_shop_idx').on(sql`coalesce(${table.shop_id}, 0)`, table.path),
    dictionaryIndex('tb_account', table.username, table.id),
    index('tb_account_type_idx').on(table.user_type, table.created_at, table.id).where(NOT_DELETED),
    index('tb_account_disabled_idx').on(table.created_at, table.id).where(sql`status = 0 and deleted_at is null`),
    index('tb_account_deleted_idx').on(table.created_at, table.id).where(sql`deleted_at is not null`),
    foldedSearchIndex('tb_account', table.username, table.display_name, table.phone, table.email),
    // A blank path would make its range cover every account.
    check('tb_account_path_check', sql`${table.path} like '%/' || ${table.id}::text || '/'`),
  ],
);

/** An account's stamp is its `tree_stamp` followed by its rows here. So the stamp can change while its row is locked. */
export const stampMarks = pgTable(
  'tb_stamp_mark',
  { id: primaryKeyColumn(), account_id: idColumn().notNull() },
  (table) => [index('tb_stamp_mark_account_idx').on(table.account_id)],
);

export type Account = typeof accounts.$inferSelect;
