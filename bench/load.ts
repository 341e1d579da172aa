import assert from 'node:assert/strict';
import autocannon from 'autocannon';
import { spread } from './figures.ts';

/** Runs autocannon, and fails unless every answer was a 200 that `verifyBody` accepts. */
export async function load(options) {
  const durations = [];
  const started = performance.now();
  let finished = started;
  const run = autocannon({ connections: 8, timeout: 60, sampleInt: 250, ...options });
  run.on('response', (_client, _status, _bytes, milliseconds) => {
    durations.push(milliseconds);
    finished = performance.now();
  });
  const { errors, mismatches, non2xx, statusCodeStats } = await run;
  assert.deepEqual(
    { errors, mismatches, non2xx },
    { errors: 0, mismatches: 0, non2xx: 0 },
    `${options.title ?? options.url}: ${JSON.stringify(statusCodeStats)}`,
  );
  assert(durations.length > 0, `${options.title ?? options.url} gave no answer`);
  return { perSecond: Math.round((durations.length * 1000) / (finished - started)), ...spread(durations) };
}
