import { expect } from 'vitest';
import {
  expectSameHoldings,
  expectSameShops,
  expectSameSignIns,
  expectSameViews,
  kindsToRead,
  watchEvents,
} from './agreement.ts';
import { STRATEGIES } from './driver.ts';
import { expectNoEscalation, observeHoldings } from './escalation.ts';
import { createNetwork } from './network.ts';
import { objectionsTo, REFUSAL_CODES, RULES } from './rules.ts';
import { resolve } from './steps.ts';

/** Runs a sequence on a fresh model and a cleared Worker. Gives the first failure, with the steps that led to it. */
export async function runSequence(driver, steps, onStep = () => {}) {
  const network = createNetwork();
  let holdings;
  /** What staff were seen to hold when they made each invitation. */
  const heldByInviter = new Map();

  async function runStep(step, resolved) {
    const strategy = STRATEGIES[step.turn % 2];
    const objections = objectionsTo(resolved, network);
    const stored = objections.length > 0 && (await driver.fingerprint());
    if (!step.founding) holdings ??= await observeHoldings(driver, strategy);
    const before = holdings;
    if (step.operation === 'invite' && resolved.actor.staff)
      heldByInviter.set(step.name, (holdings ?? (await observeHoldings(driver, strategy))).get(step.actor));

    const { code, message } = await driver.perform(step, strategy);
    if (code === 0 && !step.founding) {
      holdings = await observeHoldings(driver, strategy);
      const cause = (resolved.invitation ?? resolved.link ?? resolved).actor?.name;
      const giver = heldByInviter.get(step.invitation) ?? before.get(cause);
      const deed = resolved.link ? { ...step, account: resolved.link.account.name } : step;
      await expectNoEscalation(driver, { step: deed, cause, giver, before, after: holdings });
    }
    const expected = objections.length > 0 ? objections.flatMap((name) => REFUSAL_CODES[name]) : [0];
    expect(expected, `the Worker said "${message}", the model objects [${objections}]`).toContain(code);

    if (objections.length > 0) {
      // With nothing stored changed, the last comparison still stands, at a fraction of the cost of another.
      expect(await driver.fingerprint(), 'the tables after a refusal').toBe(stored);
    } else {
      const expectSameEvents = watchEvents(driver, network);
      RULES[step.operation].apply?.(resolved, network);
      await expectSameEvents();
      if (!step.founding) await expectAgreement(step, resolved);
      await driver.keepCacheEntries();
    }
    if (!step.founding) onStep(step, objections);
  }

  async function expectAgreement(step, resolved) {
    expectSameHoldings(network, holdings);
    expectSameSignIns(network, holdings);
    // Any request repairs its caller's entry, so the entries go stale again for the reads that are compared.
    if (step.operation === 'restoreStaleCache') await driver.perform(step);
    if (network.has('shop1') && /Shop|move/.test(step.operation)) await expectSameShops(driver, network, step.turn);
    for (const kind of kindsToRead(resolved, step.turn)) await expectSameViews(driver, network, kind, step.turn);
  }

  await driver.reset();
  for (const [index, step] of steps.entries()) {
    const resolved = resolve(step, network);
    try {
      if (resolved) await runStep(step, resolved);
    } catch (error) {
      return { error, steps: steps.slice(0, index + 1) };
    }
  }
  return undefined;
}

/** Drops ever shorter stretches of steps for as long as the sequence still fails, or until time is up. */
export async function shrink(driver, failure, seconds) {
  const deadline = Date.now() + seconds * 1000;
  let smallest = failure;
  for (let size = Math.ceil(failure.steps.length / 2); size >= 1; size = Math.floor(size / 2)) {
    for (let end = smallest.steps.length - 1; end > 0 && Date.now() < deadline; end -= size) {
      const start = Math.max(0, end - size);
      smallest = (await runSequence(driver, smallest.steps.toSpliced(start, end - start))) ?? smallest;
    }
  }
  return smallest;
}
