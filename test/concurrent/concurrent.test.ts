// CONCURRENT_ALL=1 CONCURRENT_SEEDS=1,2,3 CONCURRENT_STEPS=100 npm test -- concurrent
import { describe } from 'vitest';
import { jobTests } from './jobs.ts';
import { knownFaultTests } from './known-faults.ts';
import { mixTests } from './mixes.ts';
import { revocationTests } from './revocations.ts';
import { createStage } from './stage.ts';

const stage = await createStage();

describe('known faults', () => knownFaultTests(stage));
describe('taking power away', () => revocationTests(stage));
describe('the runner', () => jobTests(stage));
describe('mixes', () => mixTests(stage));
