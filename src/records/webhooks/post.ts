import type { Config } from '../../core/config.ts';
import { maskText } from '../../core/logging/mask.ts';
import type { Attempt, Webhook } from '../../core/tables/webhooks.ts';
import { objectionTo } from './address.ts';
import { signatures } from './secrets.ts';

/* One request, signed as the Standard Webhooks specification says. */

const TIMEOUT_SECONDS = 10;
const MAX_ANSWER_BYTES = 1024;
/** The longest of our own waits between attempts. */
const MAX_RETRY_AFTER_SECONDS = 12 * 3600;

export interface Outcome extends Attempt {
  /** How long the receiver has asked to be left alone. */
  retryAfterSeconds?: number;
}

/** The header is a number of seconds, or a date. */
function retryAfterOf({ headers }: Response): number {
  const asked = headers.get('Retry-After') ?? '';
  const seconds = /^\d+(\.\d+)?$/.test(asked) ? Number(asked) : (Date.parse(asked) - Date.now()) / 1000;
  return seconds > 0 ? Math.min(seconds, MAX_RETRY_AFTER_SECONDS) : 0;
}

/** The status has settled the outcome, so a body that breaks off changes nothing. */
async function startOf({ body }: Response): Promise<string> {
  const bytes: number[] = [];
  try {
    for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
      if (bytes.push(...chunk.subarray(0, MAX_ANSWER_BYTES - bytes.length)) === MAX_ANSWER_BYTES) break;
    }
  } catch {}
  return maskText(new TextDecoder().decode(Uint8Array.from(bytes)).replaceAll('\0', ''));
}

export async function post(config: Config, hook: Webhook, id: string, body: string): Promise<Outcome> {
  const at = new Date().toISOString();
  const objection = objectionTo(hook.url, config.ENVIRONMENT);
  if (objection) return { at, http_status: null, answer: 'address refused' };
  const timestamp = String(Math.floor(Date.now() / 1000));
  const headers = {
    'Content-Type': 'application/json',
    'User-Agent': 'Canopy',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': await signatures(config, hook, `${id}.${timestamp}.${body}`),
  };
  const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  try {
    const response = await fetch(hook.url, { method: 'POST', headers, body, redirect: 'manual', signal });
    return {
      at,
      http_status: response.status,
      answer: await startOf(response),
      retryAfterSeconds: retryAfterOf(response),
    };
  } catch {
    return { at, http_status: null, answer: signal.aborted ? 'timeout' : 'unreachable' };
  }
}
