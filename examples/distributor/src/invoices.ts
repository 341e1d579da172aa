import {
  ApiError,
  defineErrors,
  defineResource,
  defineRoute,
  enqueueMail,
  field,
  filter,
  type Row,
  type ScopedDb,
  showAmount,
  users,
} from 'canopy';
import { eq, sql } from 'drizzle-orm';
import { html } from 'hono/html';
import * as z from 'zod';
import { currency } from './catalogue.ts';
import { counters, invoices, lines } from './tables.ts';

export const errors = defineErrors({
  invoiceClosed: { code: 10001, status: 409, message: 'An approved invoice cannot be changed' },
  invoiceEmpty: { code: 10002, status: 409, message: 'The invoice has no lines' },
});

const money = field.money({ currencyField: 'currency' });
const status = field.choice(['draft', 'approved']);

async function mail(db: ScopedDb, invoice: Row<typeof invoices>): Promise<void> {
  const { id, owner_id, number, total, currency, customerId } = invoice;
  const { name, email } = await db.require(users, customerId, 'customerId');
  if (!email) return;
  const items = await db.select().from(lines).where(eq(lines.invoiceId, id)).orderBy(lines.id);
  const listed = items.map((line) => `${line.quantity} × ${line.description} at ${showAmount(line.price, currency)}`);
  await enqueueMail(db, {
    senderId: owner_id,
    to: email,
    subject: `Invoice ${number}`,
    text: `Dear ${name}, please pay ${showAmount(total, currency)}.`,
    html: String(await html`<p>Dear ${name}, please pay <b>${showAmount(total, currency)}</b>.</p>`),
    attachments: [{ filename: `${number}.txt`, type: 'text/plain', content: listed.join('\n') }],
  });
}

export const invoiceResource = defineResource({
  name: 'invoice',
  path: 'invoices',
  title: 'Invoices',
  table: invoices,
  fields: { customerId: field.id, currency },
  readOnly: { number: z.string(), status, total: money, note: z.string() },
  titleField: 'number',
  references: { customerId: { table: users, onDelete: 'refuse' } },
  filters: { status: filter.equals(invoices.status, status) },
  consumer: { by: ['customerId'], fields: ['number', 'status', 'currency', 'total'] },
  events: ['approved'],
  menu: { icon: 'receipt' },
  tile: { title: 'Invoiced', sum: 'total', filters: { status: 'approved' } },
  rules: {
    before({ old }) {
      if (old?.status === 'approved') throw new ApiError(errors.invoiceClosed);
    },
  },
  commands: {
    approve: {
      title: 'Approve',
      input: z.object({ note: field.text(0, 200).optional() }),
      when: ({ row, caller }) => row.status === 'draft' && row.owner_id !== caller.id,
      async run({ db, row: { id, owner_id }, input }) {
        if ((await db.$count(lines, eq(lines.invoiceId, id))) === 0) throw new ApiError(errors.invoiceEmpty);
        // The counter stays locked until the commit, and a failure takes its number back, so there are no gaps.
        const { last } = await db.upsert(
          counters,
          { owner_id, last: 1 },
          { by: ['owner_id'], update: (counter) => ({ last: counter.last + 1 }) },
        );
        await mail(
          db,
          await db.update(invoices, id, { status: 'approved', number: `${owner_id}-${last}`, note: input.note }),
        );
        await db.emit(invoices, id, 'approved');
      },
    },
  },
});

export const lineResource = defineResource({
  name: 'line',
  path: 'lines',
  title: 'Lines',
  table: lines,
  fields: { description: field.label(200), quantity: z.int().min(1).max(10_000), price: money },
  references: { invoiceId: invoices },
  partOf: { field: 'invoiceId', as: 'lines' },
  rules: {
    // The invoice's own rule refuses this once it is approved, and so closes its lines too.
    after: ({ db, row: { invoiceId } }) =>
      db.update(invoices, invoiceId, {
        total: sql`(select coalesce(sum(${lines.quantity} * ${lines.price}), 0) from ${lines} where ${eq(lines.invoiceId, invoiceId)})`,
      }),
  },
});

export const ownInvoiceLines = defineRoute({
  method: 'GET',
  base: '/api/c/v1',
  path: '/invoices/{id}/lines',
  summary: 'List the lines of one of your invoices',
  access: 'consumer',
  response: z.array(z.object({ description: z.string(), quantity: z.int(), price: z.int() })),
  async handler({ db, params }) {
    await db.require(invoices, params.id);
    return db.select().from(lines).where(eq(lines.invoiceId, params.id)).orderBy(lines.id);
  },
});
