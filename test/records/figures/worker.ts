import { eq, or } from 'drizzle-orm';
import * as z from 'zod';
import { createWorker, defineResource, field, filter, users } from '../../../src/public.ts';
import { extras, rentals } from './tables.ts';

const money = field.money({ currencyField: 'currency' }).optional();

export default createWorker({
  resources: [
    defineResource({
      name: 'rental',
      path: 'rentals',
      title: 'Rentals',
      table: rentals,
      fields: {
        title: field.label(50).nullish(),
        kind: field.choice(['van', 'crane']).default('van'),
        is_private: z.boolean().optional(),
        starts_on: field.date.optional(),
        user_id: field.id.nullish(),
        currency: field.currency.optional(),
        fee: money,
        cost: field.cents.optional(),
        scan: field.file({ types: ['text/plain'], maxBytes: 1000 }),
      },
      references: { user_id: users },
      filters: filter.period(rentals.starts_on),
      fieldPermissions: { cost: { read: 'cost' } },
      visible: ({ caller }) => or(eq(rentals.is_private, false), eq(rentals.creator, caller.id)),
      menu: { group: 'Fleet', icon: 'truck' },
      tile: { sum: 'cost' },
    }),
    defineResource({
      name: 'extra',
      path: 'extras',
      title: 'Extras',
      table: extras,
      fields: { label: field.label(50).nullish(), price: money },
      references: { rental_id: rentals },
      partOf: { field: 'rental_id', as: 'extras' },
    }),
  ],
});
