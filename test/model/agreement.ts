import { expect } from 'vitest';
import { idsOf } from '../support/client.ts';
import { STRATEGIES } from './driver.ts';
import { all, CODES, held, inScope, isActive, isKey, isRoot, LATER_CODES, ROOT_ONLY, sees } from './network.ts';
import { REFUSAL_CODES } from './rules.ts';

const KINDS = ['account', 'order', 'role', 'plan', 'offer'];

/** The kinds of row whose visibility the step is likeliest to change. Steps that favour none take turns. */
export const kindsToRead = (step, turn) =>
  ({ handover: KINDS, transferAlong: ['user', 'order'] })[step.operation] ?? [kindToRead(step, turn)];

function kindToRead({ operation, row }, turn) {
  if (row) return row.kind;
  if (operation === 'move') return ['account', 'order', 'plan', 'offer'][turn % 4];
  if (/Order|transfer|runJob/.test(operation)) return 'order';
  if (/(create|delete)Role/.test(operation)) return 'role';
  if (/(create|delete)Account|hire|redeem|Cache/.test(operation)) return KINDS[turn % 2];
  return KINDS[turn % KINDS.length];
}

export function expectSameHoldings(network, holdings) {
  for (const [name, { isActive: isAdmitted, codes }] of holdings) {
    const actor = network.get(name);
    expect(
      { isAdmitted, codes: codes.filter((code) => [...CODES, ...LATER_CODES, ROOT_ONLY].includes(code)) },
      `what ${name} holds`,
    ).toEqual({ isAdmitted: isActive(actor), codes: isActive(actor) ? [...held(actor)].sort() : [] });
  }
}

/** A token must die when the model ends the sign-in, and at no other time. */
export function expectSameSignIns(network, holdings) {
  for (const account of all(network, 'account').filter(isActive)) {
    const { signedInAgain } = holdings.get(account.name);
    expect(signedInAgain, `whether ${account.name} was signed out`).toBe(Boolean(account.signedOut));
    account.signedOut = false;
  }
}

async function expectSameView(driver, { actor, strategy, kind, rows, sample }) {
  const idOf = ({ name }) => driver.records.get(name).id;
  const send = (...request) => driver.send(actor.name, strategy, ...request);
  const permission = `${kind}:read`;
  const [list, read, check] = await Promise.all([
    send('get', `/${kind}s?page_size=100`),
    send('get', `/${kind}s/${idOf(sample)}`),
    send('post', '/authz/check', { permission, id: idOf(sample) }),
  ]);
  const mayRead = held(actor).has(permission);
  const visible = rows.filter((row) => sees(actor, row));
  const nameOf = (id) => rows.find((row) => idOf(row) === id)?.name ?? id;
  expect(
    {
      list: list.data ? idsOf(list.data.items).map(nameOf) : list.code,
      count: list.data?.total,
      read: REFUSAL_CODES.unseen.includes(read.code) ? 'unseen' : (read.data?.id ?? read.code),
      check: check.data?.allowed,
    },
    `the ${kind}s, and ${sample.name}, as ${actor.name} sees them by ${strategy}`,
  ).toEqual(
    mayRead
      ? {
          list: visible.map(({ name }) => name),
          count: visible.length,
          read: sees(actor, sample) ? idOf(sample) : 'unseen',
          check: sees(actor, sample),
        }
      : { list: 1005, count: undefined, read: 1005, check: false },
  );
}

/** List, count, single read and check, for every active account under both strategies, and for one key. */
export async function expectSameViews(driver, network, kind, turn) {
  const rows = all(network, kind);
  if (rows.length === 0) return;
  const keys = all(network, 'key').filter(isActive);
  const actors = [...all(network, 'account').filter(isActive), ...keys.filter((_, n) => n === turn % keys.length)];
  const views = actors.flatMap((actor, position) => {
    // Root skips the filter, so it has no strategy to vary.
    const strategies = isRoot(actor) || isKey(actor) ? [STRATEGIES[turn % 2]] : STRATEGIES;
    return strategies.map((strategy, offset) => {
      const sample = rows[(turn + position + offset) % rows.length];
      return expectSameView(driver, { actor, strategy, kind, rows, sample });
    });
  });
  // No request may still be in flight when the next sequence starts.
  const failure = (await Promise.allSettled(views)).find(({ status }) => status === 'rejected');
  if (failure) throw failure.reason;
}

export async function expectSameShops(driver, network, turn) {
  const actors = [...all(network, 'account'), ...all(network, 'key')].filter(isActive);
  for (const actor of actors) {
    const { data } = await driver.send(actor.name, STRATEGIES[turn % 2], 'get', '/shops');
    const visible = all(network, 'shop').filter((shop) => sees(actor, shop));
    expect(idsOf(data.items), `the shops as ${actor.name} sees them`).toEqual(visible.map(({ number }) => number));
  }
}

/** Called before a step is applied to the model. What it returns compares the events, once it has been. */
export function watchEvents(driver, network) {
  const hooks = all(network, 'webhook');
  const before = new Map(
    all(network, 'order').map((order) => [
      order,
      { ...order, hearers: hooks.filter(({ actor }) => inScope(actor, order)) },
    ]),
  );
  function happeningTo(order) {
    const old = before.get(order);
    if (!old) return 'created';
    if (order.deleted && !old.deleted) return 'deleted';
    return order.owner === old.owner ? undefined : 'transferred';
  }
  const describe = (type, id, isWhole) => `${type} ${id}${isWhole ? '' : ', by id alone'}`;
  return async () => {
    const heard = await driver.heard();
    for (const hook of hooks) {
      const { actor, name } = hook;
      const listens = isActive(actor) && ['webhook:manage', 'order:read'].every((code) => held(actor).has(code));
      const expected = all(network, 'order')
        .filter(
          (order) =>
            listens && happeningTo(order) && (inScope(actor, order) || before.get(order)?.hearers.includes(hook)),
        )
        .map((order) => describe(`order.${happeningTo(order)}`, driver.records.get(order.name).id, sees(actor, order)));
      const sent = heard.get(name).map(({ type, data }) => describe(type, data.id, 'amount' in data));
      expect(sent.sort(), `what ${name} of ${actor.name} heard`).toEqual(expected.sort());
    }
  };
}
