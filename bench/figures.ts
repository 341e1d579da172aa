function percentile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))];
}

export const median = (values) => percentile(values, 0.5);

export const rounded = (value, digits = 1) => Number(value.toFixed(digits));

export function spread(milliseconds) {
  return {
    p50: rounded(median(milliseconds)),
    p95: rounded(percentile(milliseconds, 0.95)),
    p99: rounded(percentile(milliseconds, 0.99)),
  };
}

export async function timed(run) {
  const started = performance.now();
  await run();
  return performance.now() - started;
}

/** The duration of each of `times` runs, after one to warm up. */
export async function timings(times, run) {
  await run();
  const durations = [];
  for (let n = 0; n < times; n++) durations.push(await timed(run));
  return durations;
}

const startedAt = Date.now();

export function progress(message) {
  console.error(`[${String(Math.round((Date.now() - startedAt) / 1000)).padStart(4)} s] ${message}`);
}
