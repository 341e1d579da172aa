import { dutyRefusal } from '../../access/credentials/duties.ts';
import { forLongWork } from '../../access/rights/judgement.ts';
import { reloadCaller } from '../../access/rights/load-caller.ts';
import { requirePermission, requireSignIn } from '../../access/rights/require.ts';
import type { Caller } from '../../access/scope/caller.ts';
import { ScopedDb } from '../../access/scope/scoped-db.ts';
import { resolveBranch } from '../../access/scope/subordinates.ts';
import { refuseIfKnownOver } from '../../api/rate-limit/limiter.ts';
import { anonymousLimits, consumerLimits } from '../../api/rate-limit/policy.ts';
import type { Consumer } from '../../api/routing/consumer.ts';
import type { Gate } from '../../api/routing/mount.ts';
import { permissionOf, type Route } from '../../api/routing/route.ts';
import { ApiError } from '../../core/errors.ts';
import type { AppContext } from '../../core/http/context.ts';
import type { Services } from '../../core/services.ts';
import { verbatim } from '../../core/text.ts';
import { presentedSecret } from '../../identity/auth/presented.ts';
import { CONSUMER_TOKEN, verifyToken } from '../../identity/auth/tokens.ts';
import { loadConsumer } from '../../identity/consumers/consumer.ts';
import { keepSettingsFresh } from '../../oversight/settings/refresh.ts';
import { admitAccount } from './admit-account.ts';
import { charge, reject } from './charge.ts';

async function admitConsumer(c: AppContext, route: Route, token: string): Promise<Consumer> {
  const { services } = c.var;
  const claims = await verifyToken(services.config, CONSUMER_TOKEN, token);
  if (typeof claims === 'string') return reject(c, () => claims);
  const grantId = Number(claims.sub);
  const limits = consumerLimits(services.origin.ip, route, grantId);
  refuseIfKnownOver(limits);
  const [consumer] = await Promise.all([loadConsumer(services, { grantId }, claims.by), charge(c, limits)]);
  return consumer ?? reject(c, () => 'access_withdrawn');
}

function assertNoDuty({ duty, holdsAll }: Caller, route: Route): void {
  if (!duty || route.despite?.includes(duty)) return;
  // Root can undo the setting that asks for a factor. Its password could as well have set one up.
  if (duty === 'set_up_second_factor' && holdsAll && route.limits === 'lifeline') return;
  throw dutyRefusal(duty);
}

function authorised(caller: Caller, route: Route): Caller {
  assertNoDuty(caller, route);
  const permission = permissionOf(route);
  if (permission) requirePermission(caller, permission);
  if (route.access === 'root' && !caller.holdsAll)
    throw new ApiError('permissionMissing', { detail: verbatim('root') });
  if (route.refusesApiKeys) requireSignIn(caller);
  return caller;
}

/** Every request passes here, and gets no more than its route's `access` entitles it to. */
export const gate: Gate = async (c, route) => {
  if (route?.limits === 'none' && route.access === 'public') return {};
  const { services } = c.var;
  await keepSettingsFresh(services);
  const secret = presentedSecret(c);
  if (!route || (route.access === 'public' && !(route.admitsCallers && secret))) {
    await charge(c, anonymousLimits(services.origin.ip, route));
    return {};
  }
  if (!secret) {
    await charge(c, anonymousLimits(services.origin.ip));
    throw new ApiError('noToken');
  }
  if (route.access === 'consumer') return { consumer: await admitConsumer(c, route, secret) };
  const { caller, cached } = await admitAccount(c, route, secret);
  // By the request's method, since one guard serves them all.
  const isReading = ['GET', 'HEAD'].includes(c.req.method) || route.onlyReads;
  if (caller.viewedBy && !isReading) throw new ApiError('onlyViewing');
  authorised(caller, route);
  if (route.isBulk && route.method !== 'GET' && !caller.viewedBy) {
    const reload = async (inside: Services): Promise<Caller> => authorised(await reloadCaller(inside, caller), route);
    return { db: await forLongWork(services, { caller, reload }) };
  }
  const branch = await resolveBranch(services, caller, cached);
  const usual = route.isBulk ? services.bulkStore : services.store;
  const store = caller.viewedBy ? services.readOnlyStore(route.isBulk) : usual;
  return {
    db: new ScopedDb(store === services.store ? services : { ...services, store }, caller, branch, {
      isFromGate: true,
    }),
  };
};
