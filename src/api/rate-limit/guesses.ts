import { digestOf } from '../../core/crypto/secrets.ts';
import type { Services } from '../../core/services.ts';
import { currentSettings } from '../../core/settings/current.ts';
import { type Limit, perMinute } from './limit.ts';
import { refund, spend } from './limiter.ts';
import { clientNetwork } from './network.ts';
import { anonymousLimits } from './policy.ts';

interface Attempt {
  /** What is being guessed at, such as `login:alice`. */
  name: string;
  /**
   * The stored hashes that the guess is checked against. Each has its own count, so a new password starts afresh in
   * every isolate, and does not help against another account that goes by the same name.
   */
  hashes?: string[];
  /** The name's owner has signed in from this address before, so strangers' failures do not hold it up. */
  isFamiliar?: boolean;
}

async function failureLimits({ origin }: Services, { name, hashes = [], isFamiliar }: Attempt): Promise<Limit[]> {
  const settings = currentSettings();
  const network = clientNetwork(origin.ip);
  // People do type their password into the name field.
  const subjects = await Promise.all((hashes.length > 0 ? hashes : ['']).map((hash) => digestOf(hash + name)));
  const narrow = subjects.map((subject) =>
    perMinute(`failed:${subject}:${network}`, settings.login_failures_per_name_and_ip),
  );
  if (isFamiliar) return narrow;
  return [
    ...narrow,
    ...subjects.map((subject) => perMinute(`failed:${subject}`, settings.login_failures_per_name)),
    perMinute(`failed:${network}`, settings.login_failures_per_ip),
  ];
}

/** Runs a guess, which returns undefined when it is wrong. Only wrong guesses count; too many make a 429. */
export async function limitGuesses<Result>(
  services: Services,
  attempt: Attempt,
  guess: () => Promise<Result | undefined>,
): Promise<Result | undefined> {
  const limits = await failureLimits(services, attempt);
  await spend(services, limits, 0);
  const result = await guess();
  // A right guess looks again: of many sent at once, those past the limit must all get the same answer.
  await spend(services, limits, result === undefined ? 1 : 0);
  return result;
}

const SIGN_INS_PER_MINUTE = 600;

/** Moves a successful sign-in off the address's allowance, which a whole office may share, and onto `who`. */
export async function chargeSignIn(services: Services, who: string): Promise<void> {
  await spend(services, [perMinute(`sign-in:${who}`, SIGN_INS_PER_MINUTE)]);
  await refund(services, anonymousLimits(services.origin.ip));
}
