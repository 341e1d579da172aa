import { eq, inArray, or, sql } from 'drizzle-orm';
import { alias } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import {
  ApiError,
  accounts,
  createWorker,
  defineErrors,
  defineResource,
  defineRoute,
  enqueueMail,
  field,
  fieldError,
  filter,
  holds,
  users,
} from '../../../src/public.ts';
import { bans, bills, goods, items, profiles, traces } from './tables.ts';

const errors = defineErrors({ tooDear: { code: 10001, status: 402, message: { en: 'Too dear', zh: '太贵' } } });
const name = field.label(50).nullish();
const money = field.money({ currencyField: 'currency' }).optional();
const resource = (noun, table, more) =>
  defineResource({ name: noun, path: `${noun}s`, title: `${noun}s`, table, ...more });

const bill = resource('bill', bills, {
  fields: {
    title: name,
    isDraft: z.boolean().optional(),
    customerId: field.id.nullish(),
    currency: field.currency.optional(),
    fee: money,
    tax: field.money({ currency: 'JPY' }).optional(),
  },
  readOnly: { status: field.choice(['open', 'fully_paid']) },
  references: { customerId: users },
  filters: { q: filter.contains(bills.title) },
  tally: true,
  consumer: { by: ['customerId'], fields: ['title'] },
  events: ['paid'],
  visible: ({ caller }) => or(eq(bills.isDraft, false), eq(bills.creator, caller.id)),
  commands: {
    pay: {
      title: 'Pay',
      input: z.object({ mailTo: z.string().optional(), fails: z.boolean().optional() }),
      when: ({ row }) => row.status === 'open',
      async run({ db, row, input }) {
        await db.update(bills, row.id, { status: 'fully_paid' });
        await db.emit(bills, row.id, 'paid');
        const attachments = [
          { filename: 'a.bin', type: 'application/octet-stream', content: new Uint8Array(200_000).fill(255) },
        ];
        if (input.mailTo)
          await enqueueMail(db, {
            senderId: row.owner_id,
            to: input.mailTo,
            subject: row.title,
            text: 'Paid',
            html: '<p>Paid</p>',
            attachments,
          });
        if (input.fails) throw new ApiError(errors.tooDear);
      },
    },
    inspect: { title: 'Inspect', run: () => undefined },
  },
});

const item = resource('item', items, {
  fields: { label: name, price: money, isSecret: z.boolean().optional(), goodId: field.id.nullish() },
  references: { billId: bills, goodId: { table: goods, onDelete: 'refuse' } },
  partOf: { field: 'billId', as: 'items' },
  visible: ({ caller }) => holds(caller, 'bill:inspect') || eq(items.isSecret, false),
});

const good = resource('good', goods, {
  fields: { name },
  shared: 'descendants',
  rules: { before: ({ row }) => (row.name === 'stray' ? { owner_id: 1 } : undefined) },
  visible: ({ lineage }) =>
    sql`not exists (select from ${bans} where ${eq(bans.goodId, goods.id)} and ${inArray(bans.accountId, lineage)})`,
});

const ban = resource('ban', bans, {
  fields: { accountId: field.id },
  references: { goodId: goods, accountId: { table: accounts, onDelete: 'refuse' } },
  partOf: { field: 'goodId', as: 'bans' },
});

const profile = resource('vat_profile', profiles, {
  path: 'vat-profiles',
  fields: { vat: name },
  references: { accountId: accounts },
  partOf: { field: 'accountId', as: 'profiles' },
  actions: ['read', 'create'],
});

const route = (method, path, access, handler, more) =>
  defineRoute({ method, path, summary: '', access, response: z.unknown(), handler, ...more });
const other = alias(bills, 'other');

export default createWorker({
  strictSql: true,
  errors,
  resources: [bill, item, good, ban, profile, resource('trace', traces, { fields: { what: name } })],
  accounts: {
    rules: {
      before({ row }) {
        if (row.display_name === 'Refused before') throw fieldError('invalidRequest', 'display_name', 'is refused');
        return row.display_name === 'lower' ? { display_name: 'LOWER' } : undefined;
      },
      async after({ db, action, row }) {
        await db.insert(traces, { what: `${action} ${row.id} ${row.path} ${Boolean(row.suspended_at)}` });
        if (row.display_name === 'Refused after') throw fieldError('invalidRequest', 'display_name', 'is refused');
      },
    },
  },
  routes: [
    route('GET', '/joined', 'signed-in', async ({ db }) => [
      await db.select({ id: other.id }).from(items).innerJoin(other, eq(other.id, items.billId)),
      await db.select({ id: bills.id }).from(items).fullJoin(bills, eq(bills.id, items.billId)),
    ]),
    route('GET', '/mine/items', 'consumer', async ({ db }) =>
      (await db.select().from(items)).map(({ label }) => label),
    ),
    route('GET', '/mine/goods', 'consumer', ({ db }) => db.select().from(goods)),
    route('POST', '/mine/bills', 'consumer', ({ db, body }) => db.insert(bills, body), {
      body: z.object({ customerId: z.int().optional() }),
    }),
    route('PUT', '/mine/bills/{id}', 'consumer', ({ db, params, body }) => db.update(bills, params.id, body), {
      body: z.object({ customerId: z.int().nullable() }),
    }),
  ],
});
