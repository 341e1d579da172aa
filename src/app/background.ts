import type { Feature } from '../api/routing/feature.ts';
import { describeError } from '../core/logging/describe-error.ts';
import { type Declarations, openServices, type Services } from '../core/services.ts';
import { keepSettingsFresh } from '../oversight/settings/refresh.ts';

/** Gives work that no request started what a request would have. */
export async function inBackground<Result>(
  env: object,
  declared: Declarations,
  trigger: string,
  work: (services: Services) => Promise<Result>,
): Promise<Result> {
  const { services, close } = openServices(
    env,
    { requestId: crypto.randomUUID(), ip: 'system', userAgent: trigger },
    declared,
  );
  try {
    await keepSettingsFresh(services);
    return await work(services);
  } finally {
    await close();
  }
}

/** One feature's failure does not keep the others from their turn. */
export async function cleanUp(services: Services, features: Feature[]): Promise<void> {
  const failed: string[] = [];
  for (const feature of features) {
    await feature.cleanUp?.(services).catch((error: unknown) => {
      failed.push(feature.title);
      services.log.error('Clean-up failed', { feature: feature.title, error: describeError(error) });
    });
  }
  if (failed.length > 0) throw new Error(`Clean-up failed for ${failed.join(', ')}`);
  services.log.debug('Clean-up finished');
}
