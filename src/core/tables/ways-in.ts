import { bigint, boolean, index, jsonb, pgTable, text, uniqueIndex } from 'drizzle-orm/pg-core';
import { idColumn, NOT_DELETED, ownershipColumns, primaryKeyColumn, recordColumns, timeColumn } from '../db/columns.ts';

/** A link that works once. Its owner is the account that it is for. */
export const links = pgTable(
  'tb_link',
  {
    ...recordColumns(),
    ...ownershipColumns(),
    purpose: text({ enum: ['reset_password', 'verify_email'] }).notNull(),
    digest: text().notNull(),
    /** The person who issued it, and their key, whose rights are judged again when it is used. */
    issuer_id: idColumn(),
    api_key_id: idColumn(),
    /** Where it was mailed, if nobody issued it. */
    email: text(),
    expires_at: timeColumn().notNull(),
  },
  (table) => [uniqueIndex('tb_link_key').on(table.digest), index('tb_link_owner_idx').on(table.owner_id)],
);

export const passkeys = pgTable(
  'tb_passkey',
  {
    ...recordColumns(),
    ...ownershipColumns(),
    name: text().notNull(),
    /** The host that it was made for. It works for no other. */
    rp_id: text().notNull(),
    credential_id: text().notNull(),
    public_key: text().notNull(),
    counter: bigint({ mode: 'number' }).notNull(),
    /** A password manager or a platform keeps a copy. */
    is_synced: boolean().notNull(),
    /** One may come to keep a copy. */
    may_sync: boolean().notNull().default(false),
    last_used_at: timeColumn(),
  },
  (table) => [
    uniqueIndex('tb_passkey_key').on(table.credential_id).where(NOT_DELETED),
    index('tb_passkey_owner_idx').on(table.owner_id),
  ],
);

/** Who an account is at an OpenID Connect provider. */
export const identities = pgTable(
  'tb_identity',
  {
    ...recordColumns(),
    ...ownershipColumns(),
    issuer: text().notNull(),
    subject: text().notNull(),
    /** Only to tell two apart on a screen. Nothing is matched by it. */
    email: text(),
    last_used_at: timeColumn(),
  },
  (table) => [
    uniqueIndex('tb_identity_key').on(table.issuer, table.subject).where(NOT_DELETED),
    index('tb_identity_owner_idx').on(table.owner_id),
  ],
);

/** Whom a provider has vouched for. */
export interface Proof {
  issuer: string;
  subject: string;
  email: string | null;
}

/** The first half of a ceremony with an authenticator or a provider. Using it deletes it. */
export const challenges = pgTable(
  'tb_challenge',
  {
    id: primaryKeyColumn(),
    purpose: text({ enum: ['add_passkey', 'use_passkey', 'oidc'] }).notNull(),
    digest: text().notNull(),
    /** The only sign-in that may finish it. */
    sign_in_id: idColumn(),
    provider: text(),
    proof: jsonb().$type<Proof>(),
    expires_at: timeColumn().notNull(),
  },
  (table) => [uniqueIndex('tb_challenge_key').on(table.digest), index('tb_challenge_expiry_idx').on(table.expires_at)],
);
