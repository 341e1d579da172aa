import type { Hono, MiddlewareHandler } from 'hono';
import { type Act, actWith } from '../access/rights/act.ts';
import type { PermissionGroup } from '../access/rights/codes.ts';
import { accountRulesFor } from '../access/scope/account-rules.ts';
import { declareTables } from '../access/scope/policy.ts';
import type { Rules } from '../access/scope/scoped-db.ts';
import { assertDistinct, type Feature } from '../api/routing/feature.ts';
import type { Route } from '../api/routing/route.ts';
import type { QueueBatch } from '../core/bindings.ts';
import type { ErrorKind } from '../core/errors.ts';
import type { AppEnv } from '../core/http/context.ts';
import { assertTranslations } from '../core/language/check.ts';
import { type Language, setLanguages, type Translation } from '../core/language/languages.ts';
import { CATALOGUES } from '../core/language/shipped.ts';
import { createLogger } from '../core/logging/logger.ts';
import type { SendMail } from '../core/mail.ts';
import type { Declarations } from '../core/services.ts';
import type { accounts } from '../core/tables/accounts.ts';
import { consume } from '../jobs/consume.ts';
import type { DeclaredJob } from '../jobs/declared/job.ts';
import { type BuiltInPath, withBuiltIn } from '../records/built-in.ts';
import type { Resource } from '../records/resources/resource.ts';
import { createApp } from './app.ts';
import { cleanUp, inBackground } from './background.ts';
import { assemble } from './features.ts';
import { createGuard, type GuardAccess, type Guarded } from './guard.ts';

/** What `createWorker` takes. */
export interface WorkerOptions {
  /** Your own tables, from `defineResource`. One named as the built-in customers or orders takes their place. */
  resources?: Resource[];
  /** The built-in resources to leave out: `'users'`, `'orders'` or both. */
  omit?: readonly BuiltInPath[];
  /** Hono middleware for every request. It runs after CORS, and before the caller is known. */
  middleware?: MiddlewareHandler[];
  /** Your own routes, from `defineRoute`. */
  routes?: Route[];
  /** Your own background work, from `defineJob`. */
  jobs?: DeclaredJob[];
  /** The permissions, from `definePermissions`, that those routes need beyond the resources' own. */
  permissions?: PermissionGroup[];
  /** Your own refusals, from `defineErrors`, for the API's reference and the client's types. */
  errors?: Record<string, ErrorKind>;
  /**
   * `{ rules }`, for every way in which an account is created, changed, suspended, moved or deleted. Their `db` is
   * that account's.
   */
  accounts?: { rules?: Rules<typeof accounts> };
  /** Adds languages or rewords Canopy's, by tag: `{ en: { words: { shop: 'region' } }, fr: { messages } }`. `false` turns one off. */
  languages?: Record<Language, Translation | false>;
  /** Scopes, or else refuses, an owned table inside raw `sql`. Without this, such a table is read whole, with a warning. */
  strictSql?: boolean;
  /** Sends Canopy's mail through a service of your choice, in place of the `CANOPY_MAIL` binding. */
  sendMail?: SendMail;
}

/** What `createWorker` gives. It is your project's default export. */
export interface CanopyWorker {
  /** Answers requests. */
  fetch: Hono<AppEnv>['fetch'];
  /** For the cron trigger: starts schedules, wakes lost jobs, and cleans up. */
  scheduled(controller: unknown, env: object): Promise<void>;
  /** Runs jobs and tasks. */
  queue(batch: QueueBatch, env: object): Promise<void>;
  /** For a cron job or a queue consumer of your own. The handles last until `work` ends. */
  run<Result>(env: object, work: (act: Act) => Promise<Result>): Promise<Result>;
  /**
   * Middleware that gives a route of your own Hono app the caller, the limiter and the scoped `db`. It takes a
   * permission, `'root'` or nothing.
   */
  guard(access?: GuardAccess): MiddlewareHandler<Guarded>;
  /** @internal What the Worker is made of, for migration and other tools. */
  describe(): {
    features: Feature[];
    resources: Resource[];
    jobs: DeclaredJob[];
    leftOut: string[];
    declared: Declarations;
  };
}

/**
 * The Worker, with Canopy's routes and yours.
 *
 * @example export default createWorker({ resources: [noteResource] });
 */
export function createWorker(options: WorkerOptions = {}): CanopyWorker {
  assertTranslations(options.languages ?? {});
  setLanguages(CATALOGUES, options.languages);
  const { resources, ...business } = withBuiltIn(options.resources ?? [], options.omit ?? []);
  const ownJobs = options.jobs ?? [];
  const { routes = [], permissions, errors = {} } = options;
  const { features, jobs, leftOut, events } = assemble({ resources, business, routes, permissions, errors, ownJobs });
  const accountRules = options.accounts?.rules;
  const declared: Declarations = {
    ...declareTables(
      resources.map(({ policy }) => policy),
      options.strictSql ?? false,
    ),
    jobs: new Set(ownJobs.map(({ stored }) => stored.name)),
    events,
    sendMail: options.sendMail,
    accountRules: accountRules && ((services) => accountRulesFor(accountRules, services)),
  };
  assertDistinct(
    'job',
    ownJobs.map(({ stored }) => stored.name),
  );
  const app = createApp(features, declared, options.middleware ?? []);
  const unlogged = [...leftOut];
  return {
    fetch(...request) {
      // Not as the module loads, which the command line does too.
      for (const warning of unlogged.splice(0)) createLogger('start-up').warn(warning);
      return app.fetch(...request);
    },
    scheduled: (_, env) => inBackground(env, declared, 'cron', (services) => cleanUp(services, features)),
    queue: (batch, env) => consume(batch, jobs, (work) => inBackground(env, declared, 'queue', work)),
    run: (env, work) => inBackground(env, declared, 'code', (services) => work(actWith(services))),
    guard: (access = 'signed-in') => createGuard(access, features, declared),
    describe: () => ({ features, resources, jobs: ownJobs, leftOut, declared }),
  };
}
