import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import * as tables from '../records/parts/tables.ts';
import { createProjectWorld } from '../support/project.ts';

/* Parts, narrowing, commands and viewing as against a model that shares no code with them. */

const { root, anonymous, createChild, sql } = await createProjectWorld('test/records/parts/worker.ts', tables, {
  TALLY_FROM_ROWS: '0',
});
await root.ok.put('/settings', { agent_per_minute: 1e6, root_per_minute: 1e6 });

const can = (await sql`select perm_code from tb_permission where perm_code <> 'bill:inspect'`).map(
  (row) => row.perm_code,
);
const top = await createChild(root, { shop_id: 1 });
const [left, right] = [await createChild(top, { can }), await createChild(top)];
const [leaf, abroad] = [await createChild(left, { can }), await createChild(left, { can, shop_id: 2 })];
const everyone = [root, top, left, right, leaf, abroad];
const inspectors = [root, top, right];

const parentOf = (account) => everyone.find(({ id }) => id === account.parent_id);
const isAtOrAbove = (viewer, account) =>
  account !== undefined && (account === viewer || isAtOrAbove(viewer, parentOf(account)));
const reaches = (viewer, account) =>
  viewer === root || (isAtOrAbove(viewer, account) && viewer.shop_id === account.shop_id);
const knowsBill = (viewer, bill) =>
  reaches(viewer, bill.owner) && (viewer === root || !bill.isDraft || bill.creator === viewer);
const knowsItem = (viewer, item) => knowsBill(viewer, item.bill) && (!item.isSecret || inspectors.includes(viewer));
const seesBill = (viewer, bill) => knowsBill(viewer, bill) && !bill.isDeleted;
const seesItem = (viewer, item) => knowsItem(viewer, item) && !item.isDeleted && !item.bill.isDeleted;

const [bills, items] = [[], []];
const newest = async () => (await sql`select max(id)::int as id from item`)[0].id;

/** Each gives whether the model allows it, the request, and what it then does to the model. */
const STEPS = {
  create: ({ actor, other, flag, pick }) => [
    reaches(actor, other),
    actor.post('/bills', { owner_id: other.id, isDraft: pick % 4 === 0, items: [{ isSecret: flag }] }),
    async ({ id }) => {
      bills.push({ id, owner: other, creator: actor, isDraft: pick % 4 === 0 });
      items.push({ id: await newest(), bill: bills.at(-1), isSecret: flag });
    },
  ],
  add: ({ actor, bill, flag }) => [
    seesBill(actor, bill),
    actor.post('/items', { billId: bill.id, isSecret: flag }),
    ({ id }) => items.push({ id, bill, isSecret: flag }),
  ],
  replace: ({ actor, bill }) => [
    seesBill(actor, bill),
    actor.put(`/bills/${bill.id}`, { items: [{}] }),
    async () => {
      for (const item of items) item.isDeleted ||= item.bill === bill && seesItem(actor, item);
      items.push({ id: await newest(), bill });
    },
  ],
  conceal: ({ actor, item, flag }) => [
    seesItem(actor, item),
    actor.put(`/items/${item.id}`, { isSecret: flag }),
    () => Object.assign(item, { isSecret: flag }),
  ],
  draft: ({ actor, bill, flag }) => [
    seesBill(actor, bill),
    actor.put(`/bills/${bill.id}`, { isDraft: flag }),
    () => Object.assign(bill, { isDraft: flag }),
  ],
  removeItem: ({ actor, item }) => [
    seesItem(actor, item),
    actor.delete(`/items/${item.id}`),
    () => Object.assign(item, { isDeleted: true }),
  ],
  restoreItem: ({ actor, item }) => [
    knowsItem(actor, item) && item.isDeleted && !item.bill.isDeleted,
    actor.post(`/items/${item.id}/restore`),
    () => Object.assign(item, { isDeleted: false }),
  ],
  remove: ({ actor, bill }) => [
    seesBill(actor, bill),
    actor.delete(`/bills/${bill.id}`),
    () => Object.assign(bill, { isDeleted: true }),
  ],
  restore: ({ actor, bill }) => [
    knowsBill(actor, bill) && bill.isDeleted,
    actor.post(`/bills/${bill.id}/restore`),
    () => Object.assign(bill, { isDeleted: false }),
  ],
  transfer: ({ actor, other, bill }) => [
    seesBill(actor, bill) && reaches(actor, other),
    actor.post('/bills/transfer', { ids: [bill.id], new_owner_id: other.id }),
    () => Object.assign(bill, { owner: other }),
  ],
  handover: ({ actor, other }) => [
    reaches(actor, leaf) && reaches(actor, other) && other !== leaf,
    actor.post(`/accounts/${leaf.id}/handover`, { new_owner_id: other.id }),
    () => {
      for (const bill of bills) if (bill.owner === leaf && seesBill(actor, bill)) bill.owner = other;
    },
  ],
  pay: ({ actor, bill }) => [
    seesBill(actor, bill) && !bill.isPaid,
    actor.post(`/bills/${bill.id}/pay`),
    () => Object.assign(bill, { isPaid: true }),
  ],
};

async function expectAgreement(viewer) {
  const [page, parts, log] = await Promise.all(
    ['/bills?with_parts=true', '/items?', '/audit-logs?table_name=item'].map((path) =>
      viewer.ok.get(`${path}&page_size=100&sort=id&order=asc`),
    ),
  );
  const seen = items.filter((item) => seesItem(viewer, item));
  expect(
    page.items.map((bill) => [bill.id, bill.available_commands.includes('pay'), bill.items.map(({ id }) => id)]),
  ).toEqual(
    bills
      .filter((bill) => seesBill(viewer, bill))
      .map((bill) => [bill.id, !bill.isPaid, seen.filter((item) => item.bill === bill).map(({ id }) => id)]),
  );
  expect(parts.items.map(({ id, owner_id, shop_id }) => [id, owner_id, shop_id])).toEqual(
    seen.map(({ id, bill: { owner } }) => [id, owner.id, owner.shop_id]),
  );
  expect([page.total, parts.total]).toEqual([page.items.length, seen.length]);
  const isHidden = ({ isSecret, bill }) =>
    viewer !== root && ((isSecret && !inspectors.includes(viewer)) || (bill.isDraft && bill.creator !== viewer));
  expect(log.items.filter(({ record_id }) => items.some((item) => item.id === record_id && isHidden(item)))).toEqual(
    [],
  );
}

const views = new Map();

/** A token is kept from step to step, so it must follow every change. */
async function expectSameView(viewer, viewed) {
  const name = `${viewer.id} as ${viewed.id}`;
  if (!views.has(name)) views.set(name, (await viewer.post(`/accounts/${viewed.id}/view-as`)).data?.access_token);
  const isAllowed = viewer !== viewed && viewed !== root && reaches(viewer, viewed);
  expect(views.get(name) !== undefined, name).toBe(isAllowed);
  if (!isAllowed) return;
  const view = anonymous.bearing(views.get(name));
  const both = (rows, sees) => rows.filter((row) => sees(viewer, row) && sees(viewed, row)).map(({ id }) => id);
  expect(await Promise.all([view.ids('/bills'), view.ids('/items')]), name).toEqual([
    both(bills, seesBill),
    both(items, seesItem),
  ]);
}

test('every step is allowed or refused as the model says, and everyone then sees what it says', async () => {
  const step = fc.tuple(fc.constantFrom(...Object.keys(STEPS)), fc.nat(999), fc.nat(999), fc.nat(999), fc.boolean());
  const accepted = new Set();
  const steps = [['create', 1, 4, 1, true], ...(await fc.sample(step, { seed: 5, numRuns: 200, unbiased: true }))];
  for (const [index, [name, who, whom, pick, flag]] of steps.entries()) {
    const [actor, other] = [everyone[who % 6], everyone[whom % 6]];
    const [isAllowed, request, apply] = STEPS[name]({
      actor,
      other,
      flag,
      pick,
      bill: bills[pick % bills.length],
      item: (name === 'restoreItem' && items.findLast(({ isDeleted }) => isDeleted)) || items[pick % items.length],
    });
    const { status, data, message } = await request;
    expect(status === 200 || (status < 500 ? false : message), `step ${index}, ${name}: ${message}`).toBe(
      Boolean(isAllowed),
    );
    if (status !== 200) continue;
    await apply(data);
    accepted.add(name);
    await Promise.all([
      ...[actor, other, everyone[index % 6]].map(expectAgreement),
      expectSameView(actor, everyone[index % 6]),
    ]);
  }
  expect([...accepted].sort()).toEqual(Object.keys(STEPS).sort());
});
