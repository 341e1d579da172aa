import type * as z from 'zod';
import type { Duty } from '../../access/credentials/duties.ts';
import type { Act } from '../../access/rights/act.ts';
import type { PermissionCode } from '../../access/rights/codes.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Priority } from '../../core/db/priority.ts';
import type { AppContext } from '../../core/http/context.ts';
import type { Services } from '../../core/services.ts';
import type { Consumer } from './consumer.ts';
import type { Versions } from './versions.ts';

const API_BASE = '/api/v1';

/** Who may call a route: the holders of a permission, any account, root alone, a consumer, or anyone. */
export type Access = PermissionCode | 'signed-in' | 'root' | 'consumer' | 'public';

type ParamNames<Path extends string> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Name | ParamNames<Rest>
  : never;
type Parsed<Schema> = Schema extends z.ZodType ? z.output<Schema> : undefined;

/** A public route has no caller, and so no `db`. */
type Handles<Who extends Access> = Who extends 'public'
  ? unknown
  : Who extends 'consumer'
    ? { consumer: Consumer; db: ScopedDb }
    : { db: ScopedDb };

export type RouteInput<
  Path extends string,
  Who extends Access,
  Query,
  Body,
  Params = undefined,
  Env = undefined,
> = Handles<Who> & {
  /** The path's `{names}`. */
  params: Params extends z.ZodObject
    ? z.output<Params> & Record<Exclude<ParamNames<Path>, keyof z.output<Params>>, number>
    : Record<ParamNames<Path>, number>;
  /** As its schema gives it. */
  query: Parsed<Query>;
  /** As its schema gives it. */
  body: Parsed<Body>;
  /** The bytes as they were sent, to check a signature by. */
  rawBody: Uint8Array<ArrayBuffer>;
  /** The variables and bindings that the route's `env` names. */
  env: Parsed<Env>;
  /** Handles that act as the system, or as another account. */
  act: Act;
  /** @internal */
  services: Services;
  /** Hono's context, for headers and cookies. */
  http: AppContext;
};

/** An answer outside the envelope: its media type. The handler returns the content, or a Response. */
export type MediaType = `${string}/${string}`;

type Answer<Schema> = Schema extends z.ZodType ? z.input<Schema> : Response | BodyInit;

interface Contract<Path, Who, Query, Body, Result, Params = z.ZodObject, Env = z.ZodType> {
  /** `GET` also answers `HEAD`. */
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below `base`. Each `{name}` is an id, unless `params` has it. */
  path: Path;
  /** A zod object for the path's `{names}` that are not ids. */
  params?: Params;
  /** A zod object for your own variables, secrets and bindings, such as `z.object({ KEY: z.string() })`. */
  env?: Env;
  /** `/api/v1` unless given. */
  base?: string;
  /** One line for the API's reference. */
  summary: string;
  /** More for the API's reference. */
  description?: string;
  /** A permission, `'signed-in'`, `'root'`, `'consumer'` or `'public'`. A public route gets no `db`. */
  access: Who;
  /** A zod object. Values are turned from text into the types that it asks for. */
  query?: Query;
  /** A zod schema, for JSON and forms alike. Without it, any content type is taken. */
  body?: Body;
  /** The request may come without a body, which then counts as `{}`. */
  bodyIsOptional?: boolean;
  /** @internal As in a query, an empty field counts as absent. */
  bodyIsFilters?: boolean;
  /** For a route that takes a file as a multipart form, in place of the 1 MB of other bodies. */
  maxUploadBytes?: number;
  /** @internal The body is a file, which the handler reads from `http.req.raw` and holds to a limit of its own. */
  streamsBody?: boolean;
  /** A zod schema, which drops every field that it does not name, or a media type such as `'application/pdf'`. */
  response: Result;
  /** @internal For a route that answers now with a file and now with `data`. */
  orData?: z.ZodType;
  /** Long work: its statements may run for up to 55 seconds, and each transaction is judged again as it commits. */
  isBulk?: boolean;
  /** @internal What signs in or takes power away is `urgent`, and waits for no long work. */
  priority?: Priority | ((body: Record<string, unknown>) => Priority);
  /** Honours `Idempotency-Key`. The answer is then stored, so it must hold no secret. */
  isIdempotent?: boolean;
  /** Whether the caller may still see a stored answer. Without this, none is repeated once any row has left its scope. */
  isStillVisible?(db: ScopedDb, data: unknown): Promise<boolean>;
  /** The handler itself honours `If-Match`. A route below a row's path, such as `/orders/{id}/pay`, needs no code for that. */
  isConditional?: boolean;
  /** @internal Which of a resource's actions it is, where its permission does not tell. */
  action?: 'create' | 'delete';
  /** @internal How its row's ETag is made. Routes below this one's row inherit it. */
  versions?: Versions;
  /** @internal The row that it changes, where the path has no id. */
  changedId?(db: ScopedDb): number;
  /** @internal It changes the rows of its collection that the body's `ids` name. */
  changesMany?: boolean;
  /** @internal A tag that `If-Match` may name in place of the row's. */
  alsoMatches?(row: Record<string, unknown>): string | undefined;
  /** @internal A public route that gets `db` from a request with a credential. */
  admitsCallers?: boolean;
  /** A POST that changes nothing, and so may be sent while viewing as another account. */
  onlyReads?: boolean;
  /** Only someone who has signed in may call it. */
  refusesApiKeys?: boolean;
  /** @internal The duties that do not keep a sign-in from calling it. */
  despite?: readonly Duty[];
  /**
   * @internal `none` is for public routes that cost nothing. `lifeline` is for what root needs to undo a setting,
   * which no setting may limit.
   */
  limits?: 'none' | 'lifeline';
}

/** What `defineRoute` gives, for `createWorker({ routes })`. */
export interface Route extends Contract<string, Access, z.ZodType, z.ZodType, z.ZodType | MediaType> {
  fullPath: string;
  handler(input: object): unknown;
}

/**
 * The one way to declare a route. Authentication, the permission check, the rate limit, validation, the scoped
 * `db` and the OpenAPI entry all follow from it.
 *
 * @example
 * defineRoute({
 *   method: 'GET', path: '/orders/{id}', summary: 'Read an order', access: orderPermissions.read, response: order,
 *   handler: ({ db, params }) => db.require(orders, params.id),
 * });
 */
export function defineRoute<
  const Path extends string,
  Who extends Access,
  Result extends z.ZodType | MediaType,
  Query extends z.ZodType | undefined = undefined,
  Body extends z.ZodType | undefined = undefined,
  Params extends z.ZodObject | undefined = undefined,
  Env extends z.ZodType | undefined = undefined,
>(
  route: Contract<Path, Who, Query, Body, Result, Params, Env> & {
    handler(input: RouteInput<Path, Who, Query, Body, Params, Env>): Answer<Result> | Promise<Answer<Result>>;
  },
): Route {
  const stray = Object.keys(route.params?.shape ?? {}).find((name) => !route.path.includes(`{${name}}`));
  if (stray) throw new Error(`${route.path} has no {${stray}}`);
  return { ...route, fullPath: `${route.base ?? API_BASE}${route.path}` } as Route;
}

export function routeName(route: Route): string {
  return `${route.method} ${route.fullPath}`;
}

export function paramNames(route: Route): string[] {
  return Array.from(route.path.matchAll(/\{(\w+)\}/g), ([, name]) => name as string);
}

export function permissionOf({ access }: Route): PermissionCode | undefined {
  return access.includes(':') ? (access as PermissionCode) : undefined;
}

/** For a route that only someone who has signed in may call, and no key. */
export const IN_PERSON = { access: 'signed-in', refusesApiKeys: true } as const;
