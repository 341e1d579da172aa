import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { DAY_MS } from '../../core/units.ts';
import { users } from '../../records/customers/table.ts';
import { ORDER_STATUSES, orders } from '../../records/orders/table.ts';

/** Made up, a row for each account of the network. Their phones and addresses are in ranges kept for fiction. */
const CUSTOMERS = [
  ['Alder Water Board', 'Metro Parking', 'Granite Energy', 'Lakeside Transit'],
  ['Bluebird Vending', 'Marta Kowalska', 'Orchard Cold Storage', 'Tomás Ferreira', 'Pinecrest Dental'],
  ['西湖单车', '王丽华', '钱塘冷链物流', '陈建国', '青禾智慧农业'],
  ['Depot East', 'Depot West', 'Airport Shuttle'],
  ['Amara Okafor', 'Café Lumière', 'Daniel Brandt', 'Priya Nair'],
  ['Coral Bay Marina', 'Redgum Farms', 'Summit Lifts', 'Tasman Couriers'],
  ['Panadería Núñez', 'Lucía Herrera', 'Andes Solar', 'Taxis del Puerto'],
];

const PLANS = [
  { device: 'METER', plan: 'Meter plan, 12 months', price: 4800 },
  { device: 'TRACKER', plan: 'Tracker plan, 6 months', price: 8990 },
  { device: 'POS', plan: 'Card terminal plan', price: 12_900 },
  { device: 'ROUTER', plan: 'Router plan, 50 GB', price: 24_950 },
];

const DAYS = 110;
const ORDERS_FOR_EACH_CUSTOMER = 4;

/** The older an order, the further it has come. */
function statusAt(age: number, serial: number): (typeof ORDER_STATUSES)[number] {
  if (serial % 11 === 5) return 'cancelled';
  return age < 3 ? 'pending' : age < 8 ? 'confirmed' : age < 16 ? 'shipped' : 'delivered';
}

function daysAgo(days: number): Record<'created_at' | 'updated_at', Date> {
  const time = new Date(Date.now() - days * DAY_MS);
  return { created_at: time, updated_at: time };
}

function cardOf(device: string, serial: number): Record<'iccid' | 'device_id', string> {
  return { iccid: `898601123456789${1001 + serial}5`, device_id: `${device}-${101 + serial}` };
}

/** Two customers with an order each. Users' tests count and name these rows, so they never change. */
export async function addSmallBusiness(db: ScopedDb, username: string, place: number): Promise<void> {
  for (const [index, product] of ['Meter', 'Tracker'].entries()) {
    const n = place * 2 + index;
    const card = cardOf(product.toUpperCase(), n);
    const customer = await db.insert(users, { name: `Demo customer ${n + 1}`, ...card });
    await db.insert(orders, {
      ...card,
      user_id: customer.id,
      amount: 1990 + ((n * 3700) % 15_000),
      status: ORDER_STATUSES[n % ORDER_STATUSES.length],
      remark: `${product} data plan, sold by ${username}`,
      created_at: daysAgo((n * 5) % 21).created_at,
    });
  }
}

/** Some customers for the account at this place in the network, and a few months of their orders. */
export async function addFullBusiness(db: ScopedDb, username: string, place: number): Promise<void> {
  const names = CUSTOMERS[place] ?? [];
  for (const [index, name] of names.entries()) {
    const n = place * 5 + index;
    const { device, plan, price } = PLANS[n % PLANS.length] as (typeof PLANS)[number];
    const card = cardOf(device, n);
    const mailbox = /[a-z]{4,}/.exec(name.toLowerCase())?.[0];
    const since = DAYS * (1 - index / names.length) - place;
    const customer = await db.insert(users, {
      ...card,
      ...daysAgo(since),
      name,
      phone: `+141555501${10 + n}`,
      email: mailbox && `${mailbox}${n}@example.com`,
    });
    for (let turn = 0; turn < ORDERS_FOR_EACH_CUSTOMER; turn++) {
      const serial = n * ORDERS_FOR_EACH_CUSTOMER + turn;
      // Every account has a recent order, so the first page of a list shows all of a branch.
      const latest = index === 0 ? place * 0.4 : (n * 7.3) % (since / 2);
      const age = since - ((since - latest) * turn) / (ORDERS_FOR_EACH_CUSTOMER - 1);
      await db.insert(orders, {
        ...card,
        ...daysAgo(age),
        order_no: `SO-${10_001 + serial}`,
        user_id: customer.id,
        amount: price * (1 + ((serial * 5) % 3)),
        status: statusAt(age, serial),
        remark: `${plan}, sold by ${username}`,
      });
    }
  }
}
