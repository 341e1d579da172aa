import { sql } from 'drizzle-orm';
import { holds } from '../../access/rights/require.ts';
import { policyOf } from '../../access/scope/policy.ts';
import { type Filter, filter } from '../../api/lists/filters.ts';
import { t } from '../../core/text.ts';
import { choice } from '../../core/validation/choices.ts';
import { cents, deviceId, iccid, id, label, text } from '../../core/validation/fields.ts';
import { users } from '../customers/table.ts';
import { defineResource } from '../resources/define.ts';
import { orders } from './table.ts';

const status = choice([
  t('Pending').with({ value: 'pending' }),
  t('Confirmed').with({ value: 'confirmed' }),
  t('Shipped').with({ value: 'shipped' }),
  t('Delivered').with({ value: 'delivered' }),
  t('Cancelled').with({ value: 'cancelled', aliases: ['canceled'] }),
]);

const search = filter.contains(orders.order_no, orders.iccid, orders.device_id, orders.remark);

/** Apart from `q`, which one index answers. */
const searchWithCustomer: Filter<typeof search.schema> = {
  schema: search.schema.meta({ description: "As q, and also by the customer's name if you may read that" }),
  where(value, mayRead, db) {
    const own = search.where(value, mayRead);
    const hasCustomers = db && policyOf(db.services.declared, orders).relations.user_id?.table === users;
    if (!hasCustomers || !holds(db.caller, 'user:read') || !mayRead?.(users.name) || !mayRead(orders.user_id))
      return own;
    const named = db.select({ id: users.id }).from(users).where(filter.contains(users.name).where(value));
    return sql`${own} or ${orders.user_id} = any(array${named})`;
  },
};

/** The built-in orders, at `/orders`. */
export const orderResource = defineResource({
  name: 'order',
  path: 'orders',
  title: t('Orders'),
  singular: t('Order'),
  table: orders,
  fields: {
    order_no: label(64).optional().meta({ description: 'Unique in a shop; generated when absent' }),
    amount: cents,
    status: status.optional(),
    user_id: id.nullish(),
    iccid: iccid.nullish(),
    device_id: deviceId.nullish(),
    remark: text(0, 500).nullish(),
  },
  labels: {
    order_no: t('Order number'),
    amount: t('Amount'),
    user_id: t('Customer ID'),
    q_customer: t('Search'),
    min_amount: t('Minimum amount'),
    max_amount: t('Maximum amount'),
  },
  references: { user_id: users },
  filters: {
    q: search,
    q_customer: searchWithCustomer,
    status: filter.equals(orders.status, status),
    user_id: filter.equals(orders.user_id, id),
    ...filter.period(orders.created_at),
    min_amount: filter.atLeast(orders.amount, cents),
    max_amount: filter.atMost(orders.amount, cents),
  },
  sort: ['amount'],
  menu: { icon: 'receipt' },
  tile: { title: t('Sales, less cancelled orders'), sum: 'amount', filters: { status_not: 'cancelled' } },
  tally: { by: 'status', sum: 'amount' },
  consumer: { by: ['iccid', 'device_id'], fields: ['order_no', 'amount', 'status', 'iccid', 'device_id'] },
});
