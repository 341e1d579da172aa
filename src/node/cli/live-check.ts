import { input } from '@inquirer/prompts';
import { CanopyError, type Client, createClient } from '../../client/index.ts';
import { ERRORS } from '../../core/error-kinds.ts';
import type { SelfTestOutcome } from '../../oversight/health/self-test.ts';
import { messageOf, UserError } from '../local/user-error.ts';
import type { Report } from './report.ts';
import { readSecret } from './root.ts';

export interface LiveTarget {
  url: string;
  username: string;
  otp?: string;
  mailTo?: string;
}

const TIMEOUT_MS = 90_000;

const NO_POSTGRES =
  'the Worker cannot use Postgres; its log says why. If this command can, check Hyperdrive\'s address and password, and try the variable CANOPY_DATABASE_BATCHES = "0"';

/** A redirect would carry the password elsewhere. */
const send: typeof fetch = (url, init) =>
  fetch(url, { ...init, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) });

/** `advice` is by the code of a failure that Canopy has answered with. */
async function assertHealthy(url: URL, advice: Record<number, string>): Promise<undefined> {
  const response = await send(url);
  const { code } = (await response.json().catch(() => ({}))) as { code?: number };
  if (code === 0) return;
  throw new UserError(advice[code ?? 0] ?? `${url} answered ${response.status}, and not as Canopy does`);
}

async function signIn(api: Client, { username, otp }: LiveTarget): Promise<undefined> {
  const password = await readSecret(`Password of ${username}`);
  if (!password) throw new UserError('its password is read from standard input, which was empty');
  const attempt = (code?: string): Promise<unknown> =>
    api.post('/auth/login', { body: { username, password, otp: code } });
  await attempt(otp).catch(async (error: unknown) => {
    if (!(error instanceof CanopyError)) throw error;
    if (error.code === ERRORS.secondFactorRequired.code) {
      if (process.stdin.isTTY) return attempt(await input({ message: 'Code of the second factor' }));
      throw new UserError('it has a second factor; give a code with --otp');
    }
    const isCutOff = error.status >= 500 && error.code !== ERRORS.storeUnavailable.code;
    const hint = isCutOff ? '. Checking a password takes more CPU time than the free Workers plan allows' : '';
    throw new UserError(`${error.message}${hint}`);
  });
}

/** Tries a running Worker from the outside in, and stops where the rest could only fail too. */
export async function checkLive(report: Report, target: LiveTarget): Promise<void> {
  const { url, username, mailTo } = target;
  const api = createClient({ baseUrl: url, fetch: send });
  const misconfigured = {
    [ERRORS.internal.code]:
      'the Worker fails on every request, most likely for a variable or a binding that its log names',
  };
  const unready = {
    [ERRORS.storeUnavailable.code]: NO_POSTGRES,
    [ERRORS.internal.code]: 'Postgres answers, but the query fails; has canopy migrate been run on that database?',
  };
  const isIn =
    (await report(`${url} answers`, () => assertHealthy(new URL('/health', url), misconfigured))) &&
    (await report('The Worker reaches Postgres', () => assertHealthy(new URL('/health/ready', url), unready))) &&
    (await report(`${username} can sign in`, () => signIn(api, target)));
  if (!isIn) return;
  const outcomes = await (
    api.request('POST', '/self-test', { body: { mail_to: mailTo } }) as Promise<SelfTestOutcome[]>
  ).catch((error: unknown): SelfTestOutcome[] => [
    { title: 'The Worker tests itself', status: 'failed', note: messageOf(error) },
  ]);
  for (const { title, status, note = '' } of outcomes) {
    await report(title, () => {
      if (status === 'failed') throw new UserError(note);
      return status === 'skipped' ? ['unknown', note] : undefined;
    });
  }
  await report(`${username} can sign out`, () => api.request('POST', '/auth/logout').then(() => undefined));
}
