import { Precondition } from '../../access/scope/precondition.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Fields } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { type ApiError, errorBecause } from '../../core/errors.ts';
import type { AppContext } from '../../core/http/context.ts';
import { t } from '../../core/text.ts';
import type { Feature } from './feature.ts';
import { paramNames, type Route } from './route.ts';
import { assertMatch, TAG_LENGTH, tagsIn, type Versions } from './versions.ts';

/* `If-Match` and `ETag`, for every route at or below the path of a row that has versions. No handler need know. */

interface Input {
  db: ScopedDb;
  http: AppContext;
  params: Fields;
  body?: { ids?: number[] };
}

function nothingToCompare(): ApiError {
  return errorBecause('changedMeanwhile', t('what this request changes has no ETag, so send it without If-Match'));
}

/** The path of the collection, for a route such as `/orders/{id}/transfer` or `/orders/bulk-delete`. */
function collectionOf(route: Route): string | undefined {
  if (paramNames(route).length > 0) return route.fullPath.split('/{')[0];
  return route.changesMany ? route.fullPath.replace(/\/[^/]+$/, '') : undefined;
}

function idsOf(route: Route, { db, params, body }: Input): number[] | undefined {
  if (route.changedId) return [route.changedId(db)];
  const [name] = paramNames(route);
  return name ? [params[name] as number] : body?.ids;
}

/** A handle that refuses to lock the request's rows unless they are as `If-Match` says. */
async function expecting(route: Route, versions: Versions, input: Input): Promise<ScopedDb> {
  const { db, http } = input;
  const ids = idsOf(route, input);
  if (!ids) throw nothingToCompare();
  const { table } = versions;
  const check = async (row: Fields): Promise<void> =>
    assertMatch(http, [await versions.tagOf(db, row), route.alsoMatches?.(row)]);
  // Also now, since some routes change only what hangs from the row, and never lock it.
  const present = await db
    .select()
    .from(table)
    .where(allOf(db.scope.writable(table), isAnyOf(table.id, ids)))
    .limit(1);
  for (const row of present) await check(row);
  return db.derived({ precondition: new Precondition(table, ids, check) });
}

function withVersions(route: Route, versions: Versions, isOwn: boolean): Route {
  return {
    ...route,
    isConditional: route.method !== 'GET' && (paramNames(route).length > 0 || route.changesMany || !!route.changedId),
    async handler(input: Input) {
      const tags = route.method === 'GET' ? undefined : tagsIn(input.http.req.header('If-Match'));
      // A project's route may have tags of its own.
      const isMeant = tags?.some((tag) => !isOwn || tag.length === TAG_LENGTH) && this.isConditional;
      const result = await route.handler(isMeant ? { ...input, db: await expecting(route, versions, input) } : input);
      const isRow = versions.answers.includes(route.response) && !isOwn;
      return isRow ? versions.tagged(input.http, input.db, result as Fields) : result;
    },
  };
}

/** To ignore the header would be to make a change that the client has made conditional. */
function withoutVersions(route: Route): Route {
  return {
    ...route,
    handler(input: Input) {
      if (tagsIn(input.http.req.header('If-Match'))) throw nothingToCompare();
      return route.handler(input);
    },
  };
}

/** `own` are the project's routes. */
export function withIfMatch(features: Feature[], own: Route[]): Feature[] {
  const byCollection = new Map(
    features
      .flatMap(({ routes }) => routes)
      .flatMap((route) => (route.versions ? [[collectionOf(route), route.versions]] : [])),
  );
  byCollection.delete(undefined);
  function conditional(route: Route): Route {
    if (route.isConditional || route.access === 'public' || route.access === 'consumer') return route;
    const [name] = paramNames(route);
    const isOwn = own.includes(route);
    const inherited =
      route.method !== 'GET' && !(name && route.params?.shape[name]) && byCollection.get(collectionOf(route));
    const versions = route.versions ?? inherited;
    if (versions) return withVersions(route, versions, isOwn);
    const changesRow = route.method === 'POST' ? name !== undefined : route.method !== 'GET';
    return changesRow && !isOwn ? withoutVersions(route) : route;
  }
  return features.map((feature) => ({ ...feature, routes: feature.routes.map(conditional) }));
}
