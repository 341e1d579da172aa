import { accounts, defineResource, field, type Rules } from 'canopy';
import * as z from 'zod';
import { taxIds, wallets } from './tables.ts';

export const taxIdResource = defineResource({
  name: 'tax_id',
  path: 'tax-ids',
  title: 'VAT numbers',
  singular: 'VAT number',
  table: taxIds,
  fields: {
    vatNumber: z.string().refine((text) => /^[A-Z]{2}\w{2,13}$/.test(text), field.saying('must be like DE123456789')),
  },
  labels: { vatNumber: 'VAT number' },
  references: { accountId: accounts },
  partOf: { field: 'accountId', as: 'taxIds' },
});

export const walletResource = defineResource({
  name: 'wallet',
  path: 'wallets',
  title: 'Wallets',
  table: wallets,
  fields: {},
  readOnly: { balance: field.money({ currency: 'EUR' }) },
  actions: ['read'],
  commands: {
    top_up: {
      title: 'Top up',
      input: z.object({ amount: field.money({ currency: 'EUR' }).min(1) }),
      when: ({ row, caller }) => row.owner_id !== caller.id,
      run: ({ db, row, input }) => db.update(wallets, row.id, { balance: row.balance + input.amount }),
    },
  },
});

/** `db` is the new account's own, whoever has created it, and by whichever way. */
export const accountRules: Rules<typeof accounts> = {
  after: ({ db, action, row }) => action === 'create' && !row.is_staff && db.insert(wallets, {}),
};
