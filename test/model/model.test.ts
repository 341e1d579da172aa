// MODEL_OPERATIONS=20000 MODEL_SEED=7 npx vitest run --project worker test/model
import { expect, test } from 'vitest';
import { createProjectWorld } from '../support/project.ts';
import { createDriver } from './driver.ts';
import { caseOf, generateSequences } from './generate.ts';
import * as tables from './project/tables.ts';
import { RULES } from './rules.ts';
import { runSequence, shrink } from './run.ts';
import { HANDOVER_STEPS } from './scripted.ts';
import { describeStep } from './steps.ts';

const QUICK_OPERATIONS = 200;
// Few seeds reach every guard in so few steps. After a change to the generator, this may have to be another.
const QUICK_SEED = 4;
const SEQUENCE_LENGTH = 50;
/** Of the operations, for shops, `along`, imports, webhooks and jobs. */
const LATER_SHARE = 0.25;

const isLong = Boolean(process.env.MODEL_OPERATIONS);
const operations = Number(process.env.MODEL_OPERATIONS || QUICK_OPERATIONS);
const seed = Number(process.env.MODEL_SEED || QUICK_SEED);
const shrinkSeconds = Number(process.env.MODEL_SHRINK_SECONDS || (isLong ? 300 : 45));

/** Each must be the only objection to some step, or its guard could be removed unnoticed. */
const GUARDED_CASES = [
  ...['enableAccount', 'setPassword', 'setPhone', 'setEmail', 'resetSecondFactor', 'assignRole', 'enableRole']
    .concat('addPermissions', 'createKey', 'invite', 'issueLink', 'move', 'resume')
    .map((operation) => `${operation} ceiling`),
  'deleteShared onlyShared',
  'transferShared onlyShared',
  'createAccount rootOnly',
  'recodePermission rootOnly',
  ...['disableAccount', 'unassignRole', 'endSignIns'].map((operation) => `${operation} employer`),
  ...['createOrder', 'transferOrder', 'handover'].map((operation) => `${operation} staffOwner`),
  'deleteRole employersRole',
  'revokeKey hiddenFromStaff',
  'move staffMoved',
  'move staffParent',
  'hire staffShop',
  'hire staffRoot',
  'handover ceiling',
  'handover permission',
];

const LATER_CASES = [
  'renameShop sharedShop',
  'deleteShop usedShop',
  'importOrder failedLater',
  'importDisabling failedLater',
  'runJob failedLater',
];

const driver = await createDriver(
  await createProjectWorld('test/model/project/worker.ts', tables, { TALLY_FROM_ROWS: '0' }),
);

test.each([
  ['accounts, roles and rows', false],
  ['shops, imports, webhooks and jobs', true],
])(
  'on %s, the Worker agrees with the model, and nobody gains more than the giver held',
  { timeout: isLong ? 0 : 400_000 },
  async (_, isLater) => {
    const started = Date.now();
    const names = Object.keys(RULES).filter((name) => Boolean(RULES[name].isLater) === isLater);
    const counts = Object.fromEntries(Object.keys(RULES).map((operation) => [operation, { accepted: 0, refused: 0 }]));
    const cases = new Set();
    let done = 0;

    function count({ operation }, objections) {
      done++;
      counts[operation][objections.length > 0 ? 'refused' : 'accepted']++;
      cases.add(caseOf(operation, objections));
    }
    const progress = () =>
      `seed ${seed}: ${done} operations, ${driver.requests()} requests, ${Math.round((Date.now() - started) / 1000)} s`;

    for await (const steps of generateSequences(seed, SEQUENCE_LENGTH, isLater)) {
      const failure = await runSequence(driver, steps, count);
      if (failure) {
        const { error, steps: shortest } = await shrink(driver, failure, shrinkSeconds);
        throw new Error(`${progress()}. Failed after:\n${shortest.map(describeStep).join('\n')}`, { cause: error });
      }
      if (done >= operations * (isLater ? LATER_SHARE : 1)) break;
      if (isLong && done % 500 === 0) console.log(progress());
    }

    const totals = Object.entries(counts).map(([name, { accepted, refused }]) => `${name} ${accepted}/${refused}`);
    if (isLong) console.log(`${progress()}, ${cases.size} distinct cases. Accepted/refused: ${totals.join(', ')}`);

    const untried = [
      ...names
        .filter((name) => !RULES[name].isFounding && counts[name].accepted === 0)
        .map((name) => `${name} accepted`),
      ...names
        .filter((name) => (RULES[name].needs || RULES[name].objections) && counts[name].refused === 0)
        .map((name) => `${name} refused`),
      ...(isLater ? LATER_CASES : GUARDED_CASES).filter((label) => !cases.has(label)),
    ];
    expect(untried, 'cases that this seed and length never reached').toEqual([]);
  },
);

test('a handover is refused by each of its guards alone, and then agrees with the model', async () => {
  const met = [];
  expect(await runSequence(driver, HANDOVER_STEPS, (_, objections) => met.push(objections))).toBeUndefined();
  expect(met).toEqual([['permission'], ['employersRole'], ['permission'], ['childOutOfSight'], []]);
});
