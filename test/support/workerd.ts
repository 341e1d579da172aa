import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { convertV4MiniflareOptions, Miniflare } from 'miniflare';
import { parse } from 'smol-toml';

const { compatibility_date, compatibility_flags } = parse(readFileSync('wrangler.toml', 'utf8'));

/** Runs a built Worker in workerd. `onLine` gets what it logs. */
export async function startWorkerd({ bundle, databaseUrl, variables, onLine, ...options }) {
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      host: '127.0.0.1',
      cf: false,
      modules: [{ type: 'ESModule', path: bundle }],
      modulesRoot: dirname(bundle),
      compatibilityDate: compatibility_date,
      compatibilityFlags: compatibility_flags,
      // Past Miniflare's own entry Worker, which a deployment does not have.
      unsafeDirectSockets: [{ host: '127.0.0.1' }],
      bindings: variables,
      hyperdrives: { HYPERDRIVE: databaseUrl },
      r2Buckets: ['FILES'],
      queueProducers: { TASKS: 'tasks' },
      queueConsumers: {
        tasks: { maxBatchSize: 1, maxRetries: 2, deadLetterQueue: 'tasks-dead' },
        'tasks-dead': { maxBatchSize: 1 },
      },
      handleStructuredLogs: ({ message }) => onLine(message),
      ...options,
    }),
  );
  return { miniflare, url: (await miniflare.unsafeGetDirectURL()).origin, stop: () => miniflare.dispose() };
}
