import { defineResource, field, fieldError } from 'canopy';
import * as z from 'zod';
import { entries, simOrders, wallets } from './tables.ts';

export const walletResource = defineResource({
  name: 'wallet',
  path: 'wallets',
  title: 'Wallets',
  table: wallets,
  fields: {},
  readOnly: { balance: field.cents },
  actions: ['read'],
  rules: {
    before({ row }) {
      if ((row.balance ?? 0) < 0) throw fieldError('wrongState', 'balance', 'is too low');
    },
  },
});

export const entryResource = defineResource({
  name: 'entry',
  path: 'entries',
  title: 'Ledger',
  table: entries,
  fields: {},
  readOnly: {
    kind: z.enum(entries.kind.enumValues),
    amount: field.signedCents,
    orderId: field.id,
    payment: z.string(),
  },
  references: { orderId: { table: simOrders, onDelete: 'refuse' } },
  actions: ['read', 'export'],
  rules: {
    // The wallet is locked while this runs, so purchases take turns and none sees a stale balance.
    after: ({ db, row: { owner_id, amount } }) =>
      db.upsert(
        wallets,
        { owner_id, balance: amount },
        { by: ['owner_id'], update: ({ balance }) => ({ balance: balance + amount }) },
      ),
  },
});
