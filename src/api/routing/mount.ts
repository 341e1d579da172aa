import type { Handler, Hono } from 'hono';
import type * as z from 'zod';
import { actWith } from '../../access/rights/act.ts';
import { shownTo } from '../../access/rights/field-guards.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { readBindings } from '../../core/config.ts';
import { ApiError } from '../../core/errors.ts';
import { readBody } from '../../core/http/body.ts';
import type { AppContext, AppEnv } from '../../core/http/context.ts';
import { sendData, sendUnshown } from '../../core/http/envelope.ts';
import { describeError } from '../../core/logging/describe-error.ts';
import { IDEMPOTENCY_HEADER, once } from '../idempotency/once.ts';
import type { Consumer } from './consumer.ts';
import { inputReader } from './input.ts';
import { paramNames, type Route, routeName } from './route.ts';

interface Handles {
  /** An account's. A consumer's is kept apart, or its answers would be filtered and stored as its issuer's are. */
  db?: ScopedDb;
  consumer?: Consumer;
}

/** Limits, authenticates and authorises a request, and returns what its handler may use. No route means a miss. */
export type Gate = (c: AppContext, route?: Route) => Promise<Handles>;

function call(c: AppContext, route: Route, handles: Handles, input: object): unknown {
  const services = handles.db?.services ?? c.var.services;
  const rawBody = new Uint8Array(c.var.requestBytes ?? new ArrayBuffer(0));
  return route.handler({
    db: handles.consumer?.db,
    ...handles,
    ...input,
    services,
    rawBody,
    act: actWith(services),
    env: route.env && readBindings(route.env, c.env),
    http: c,
  });
}

async function answerWithData(
  c: AppContext,
  route: Route,
  schema: z.ZodType,
  handles: Handles,
  input: object,
): Promise<Response> {
  const key = route.isIdempotent ? c.req.header(IDEMPOTENCY_HEADER) : undefined;
  if (key !== undefined && handles.db) {
    const request = { route: routeName(route), ...input };
    const produce = async (db: ScopedDb): Promise<ReturnType<typeof shownTo>> =>
      shownTo(db.caller, schema, await call(c, route, { ...handles, db }, input));
    const { data, isReplay } = await once(handles.db, { key, request, isStillVisible: route.isStillVisible }, produce);
    if (isReplay) c.header('Idempotent-Replayed', 'true');
    return sendData(c, data);
  }

  const result = await call(c, route, handles, input);
  try {
    return sendData(c, shownTo(handles.db?.caller, schema, result).data);
  } catch (error) {
    const { store, log } = handles.db?.services ?? c.var.services;
    if (route.method === 'GET' || !store.hasCommitted) throw error;
    log.error("A change was kept, but the handler's result does not fit its response schema", {
      error: describeError(error),
    });
    return sendUnshown(c);
  }
}

/** What a Response gives a string when nobody has named a type. */
const UNSTATED_TYPE = 'text/plain;charset=UTF-8';

function answerWithMedia(c: AppContext, type: string, result: unknown): Response {
  const given = result instanceof Response ? result : new Response(result as BodyInit);
  const response = new Response(given.body, given);
  const stated = response.headers.get('Content-Type');
  if (!stated || stated === UNSTATED_TYPE)
    response.headers.set('Content-Type', stated && /^text\/[^;]+$/.test(type) ? `${type}; charset=utf-8` : type);
  c.header('Cache-Control', 'no-store');
  return c.newResponse(response.body, response);
}

function handlerFor(route: Route, gate: Gate): Handler<AppEnv> {
  // Made at the route's first request, so that the Worker starts sooner.
  let readInput: ReturnType<typeof inputReader> | undefined;
  return async (c) => {
    try {
      // Before the gate, so that a refusal is logged with its body. An upload is read only for a caller who may send it.
      if (!route.maxUploadBytes && !route.streamsBody) await readBody(c);
      const handles = await gate(c, route);
      if (route.maxUploadBytes) await readBody(c, route.maxUploadBytes);
      readInput ??= inputReader(route);
      const input = await readInput(c);
      const { priority = 'ordinary', response } = route;
      const { body = {} } = input as { body?: Record<string, unknown> };
      return await c.var.services.withPriority(typeof priority === 'string' ? priority : priority(body), async () =>
        typeof response === 'string'
          ? answerWithMedia(c, response, await call(c, route, handles, input))
          : answerWithData(c, route, response, handles, input),
      );
    } catch (thrown) {
      // Hono passes only Errors to the error handler.
      throw thrown instanceof Error ? thrown : new Error('A value that is not an Error was thrown');
    }
  };
}

export function mountRoutes(app: Hono<AppEnv>, routes: Route[], gate: Gate): void {
  // Fewer parameters first, so that /permissions/tree is never read as /permissions/{id}.
  const ordered = routes.toSorted((a, b) => paramNames(a).length - paramNames(b).length);
  const miss = async (c: AppContext, refusal: ApiError): Promise<never> => {
    await readBody(c);
    await gate(c);
    throw refusal;
  };
  const honoPath = (route: Route): string => route.fullPath.replace(/\{(\w+)\}/g, ':$1');
  for (const siblings of Map.groupBy(ordered, (route) => route.fullPath.replace(/\{\w+\}/g, '{}')).values()) {
    for (const route of siblings) app.on(route.method, honoPath(route), handlerFor(route, gate));
    const allowed = siblings.flatMap(({ method }) => (method === 'GET' ? ['GET', 'HEAD'] : [method]));
    app.all(honoPath(siblings[0] as Route), async (c) => {
      await miss(c, new ApiError('methodNotAllowed', { headers: { Allow: allowed.join(', ') } }));
    });
  }
  app.all('*', (c) => miss(c, new ApiError('notFound')));
}
