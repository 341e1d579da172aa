import type { Hono, MiddlewareHandler } from 'hono';
import { type Act, actWith } from '../access/rights/act.ts';
import type { PermissionGroup } from '../access/rights/codes.ts';
import { accountRulesFor } from '../access/scope/account-rules.ts';
import { declareTables } from '../access/scope/policy.ts';
import type { Rules } from '../access/scope/scoped-db.ts';
import { idempotencyFeature } from '../api/idempotency/once.ts';
import { assertDistinct, type Feature, takenFrom } from '../api/routing/feature.ts';
import { withIfMatch } from '../api/routing/if-match.ts';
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
import { tidyTallies } from '../core/tallies/schedule.ts';
import { accountExchange, resourceExchange } from '../exchange/exchange.ts';
import { exchangeFeature } from '../exchange/routes.ts';
import { taskView } from '../exchange/task-view.ts';
import { exchangeTasks } from '../exchange/tasks.ts';
import { apiKeysFeature } from '../identity/api-keys/routes.ts';
import { methodsFeature } from '../identity/auth/methods.ts';
import { authFeature } from '../identity/auth/routes.ts';
import { consumersFeature } from '../identity/consumers/routes.ts';
import { invitationMailJob } from '../identity/invitations/mail.ts';
import { invitationsFeature } from '../identity/invitations/routes.ts';
import { oidcFeature } from '../identity/oidc/routes.ts';
import { passkeysFeature } from '../identity/passkeys/routes.ts';
import { profileFeature } from '../identity/profile/routes.ts';
import { forgotJob } from '../identity/recovery/forgot.ts';
import { linkMailJob } from '../identity/recovery/link-mail.ts';
import { recoveryFeature } from '../identity/recovery/routes.ts';
import { secondFactorFeature } from '../identity/second-factor/routes.ts';
import { signInsFeature } from '../identity/sign-ins/routes.ts';
import { viewingFeature } from '../identity/viewing/routes.ts';
import { consume } from '../jobs/consume.ts';
import type { DeclaredJob } from '../jobs/declared/job.ts';
import { jobsFeature } from '../jobs/declared/routes.ts';
import { startScheduled } from '../jobs/declared/schedule.ts';
import { noticeJob } from '../jobs/mail/notice.ts';
import { ownMailJob } from '../jobs/mail/own.ts';
import type { Job } from '../jobs/runner/job.ts';
import { sweepJobs } from '../jobs/runner/sweep.ts';
import { taskJobs } from '../jobs/tasks/job.ts';
import { tasksFeature } from '../jobs/tasks/routes.ts';
import { accountsFeature } from '../network/accounts/routes.ts';
import { branchesFeature, suspensionsFeature } from '../network/branches/routes.ts';
import { permissionsFeature } from '../network/permissions/routes.ts';
import { rolesFeature } from '../network/roles/routes.ts';
import { shopsFeature } from '../network/shops/routes.ts';
import { auditFeature } from '../oversight/audit/routes.ts';
import { brandsFeature } from '../oversight/brands/routes.ts';
import { dashboardFeature } from '../oversight/dashboard/routes.ts';
import { encryptionFeature } from '../oversight/encryption/rotation.ts';
import { erasureFeature } from '../oversight/erasure/routes.ts';
import { authzFeature } from '../oversight/explain/routes.ts';
import { healthFeature } from '../oversight/health/routes.ts';
import { probeJob, selfTestFeature } from '../oversight/health/self-test.ts';
import { languageFeature } from '../oversight/language.ts';
import { settingsFeature } from '../oversight/settings/routes.ts';
import { type BuiltInPath, withBuiltIn } from '../records/built-in.ts';
import { avatarsFeature } from '../records/files/avatar-routes.ts';
import { sweepFiles } from '../records/files/sweep.ts';
import { handoverFeature } from '../records/handover/routes.ts';
import { withPartsAmong } from '../records/parts/crud.ts';
import { catalogueFeature } from '../records/resources/catalogue.ts';
import type { Resource } from '../records/resources/resource.ts';
import { resourceFeature } from '../records/resources/routes.ts';
import { summaryFeature } from '../records/summaries/routes.ts';
import { webhooksFeature } from '../records/webhooks/routes.ts';
import { subjectsOf, topicsOf } from '../records/webhooks/subjects.ts';
import { createSender } from '../records/webhooks/turns.ts';
import { createApp } from './app.ts';
import { cleanUp, inBackground } from './background.ts';
import { createGuard, type GuardAccess, type Guarded } from './guard.ts';

export interface WorkerOptions {
  /** Your own tables, from `defineResource`. One named as the built-in customers or orders takes their place. */
  resources?: Resource[];
  /** The built-in resources to leave out. */
  omit?: readonly BuiltInPath[];
  /** Hono middleware for every request. It runs before the caller is known. */
  middleware?: MiddlewareHandler[];
  /** Your own routes, from `defineRoute`. */
  routes?: Route[];
  /** Your own background work, from `defineJob`. */
  jobs?: DeclaredJob[];
  /** The permissions, from `definePermissions`, that those routes need beyond the resources' own. */
  permissions?: PermissionGroup[];
  /** Your own refusals, from `defineErrors`, for the API's reference and the client's types. */
  errors?: Record<string, ErrorKind>;
  /** Rules for every way in which an account is created, changed, suspended, moved or deleted. Their `db` is that account's. */
  accounts?: { rules?: Rules<typeof accounts> };
  /** Adds languages or rewords Canopy's, by tag: `{ en: { words: { shop: 'region' } }, fr: { messages } }`. `false` turns one off. */
  languages?: Record<Language, Translation | false>;
  /** Scopes, or else refuses, an owned table inside raw `sql`. Without this, such a table is read whole, with a warning. */
  strictSql?: boolean;
  /** Sends Canopy's mail through a service of your choice, in place of the `CANOPY_MAIL` binding. */
  sendMail?: SendMail;
}

export interface CanopyWorker {
  fetch: Hono<AppEnv>['fetch'];
  scheduled(controller: unknown, env: object): Promise<void>;
  queue(batch: QueueBatch, env: object): Promise<void>;
  /** For a cron job or a queue consumer of your own. The handles last until `work` ends. */
  run<Result>(env: object, work: (act: Act) => Promise<Result>): Promise<Result>;
  /** Middleware that gives a route of your own Hono app the caller, the limiter and the scoped `db`. */
  guard(access?: GuardAccess): MiddlewareHandler<Guarded>;
  /** What the Worker is made of, for migration and other tools. */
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
  const subjects = subjectsOf(resources);
  const sender = createSender(subjects);
  const ownJobs = options.jobs ?? [];
  const accountRules = options.accounts?.rules;
  const declared: Declarations = {
    ...declareTables(
      resources.map(({ policy }) => policy),
      options.strictSql ?? false,
    ),
    jobs: new Set(ownJobs.map(({ stored }) => stored.name)),
    events: { topics: topicsOf(subjects), start: sender.start },
    sendMail: options.sendMail,
    accountRules: accountRules && ((services) => accountRulesFor(accountRules, services)),
  };
  assertDistinct(
    'job',
    ownJobs.map(({ stored }) => stored.name),
  );
  const exchanges = [accountExchange, ...resources.map((resource) => resourceExchange(resource, resources))];
  const taskKinds = exchanges.flatMap(exchangeTasks);
  const jobs: Job[] = [
    forgotJob,
    linkMailJob,
    invitationMailJob,
    noticeJob,
    ownMailJob,
    probeJob,
    ...taskJobs(taskKinds),
    ...sender.jobs,
    ...ownJobs.map(({ stored }) => stored),
  ];
  const own: Feature[] = [
    ...resources.map((resource) => resourceFeature(resource, resources)),
    {
      title: 'Your routes',
      routes: options.routes ?? [],
      permissions: options.permissions,
      errors: Object.values(options.errors ?? {}),
    },
  ];
  const leftOut: string[] = [];
  /** A feature that is newer than some projects gives way to them. */
  function unlessTaken(feature: Feature): Feature[] {
    return isFree(feature, `All of "${feature.title}"`) ? [feature] : [];
  }
  function isFree(feature: Feature, what: string): boolean {
    const taken = takenFrom(feature, own);
    if (taken) leftOut.push(`${what} is left out, because the project has its own ${taken}. Rename that to get it.`);
    return !taken;
  }
  const forEach = (some: Resource[], what: string, make: (resource: Resource) => Feature): Map<Resource, Feature> =>
    new Map(
      some.map((each) => [each, make(each)] as const).filter(([{ path }, made]) => isFree(made, `${what} of ${path}`)),
    );
  const summaries = forEach(
    resources.filter(({ actions }) => actions.includes('read')),
    'The summary',
    summaryFeature,
  );
  const erasure = forEach(resources, 'Erasing', (resource) => erasureFeature(resource, resources));
  const features: Feature[] = withIfMatch(
    [
      authFeature,
      profileFeature,
      signInsFeature,
      secondFactorFeature,
      ...[methodsFeature, passkeysFeature, oidcFeature, recoveryFeature].flatMap(unlessTaken),
      invitationsFeature,
      dashboardFeature(business),
      accountsFeature(withPartsAmong(resources)),
      branchesFeature,
      rolesFeature,
      permissionsFeature,
      ...[suspensionsFeature, shopsFeature, brandsFeature, viewingFeature].flatMap(unlessTaken),
      ...unlessTaken(handoverFeature(resources)),
      ...own,
      ...summaries.values(),
      ...erasure.values(),
      catalogueFeature(resources, { summaries: [...summaries.keys()], erasure: [...erasure.keys()] }),
      exchangeFeature(exchanges),
      tasksFeature(taskKinds, taskView),
      { title: 'Jobs', routes: [], cleanUp: (services) => sweepJobs(services, jobs) },
      { title: 'Schedules', routes: [], cleanUp: (services) => startScheduled(services, ownJobs) },
      ...unlessTaken(avatarsFeature),
      { title: 'Files', routes: [], cleanUp: (services) => sweepFiles(services, resources) },
      ...unlessTaken(jobsFeature),
      ...unlessTaken(webhooksFeature(subjects, sender)),
      consumersFeature(resources, business.customers),
      apiKeysFeature,
      auditFeature(resources),
      authzFeature(resources),
      settingsFeature(() => features.flatMap(({ routes }) => routes)),
      ...unlessTaken(languageFeature(() => features)),
      healthFeature,
      ...unlessTaken(selfTestFeature),
      idempotencyFeature,
      { title: 'Tallies', routes: [], cleanUp: tidyTallies },
      encryptionFeature,
    ],
    options.routes ?? [],
  );
  const app = createApp(features, declared, options.middleware ?? []);
  const untold = [...leftOut];
  return {
    fetch(...request) {
      // Not as the module loads, which the command line does too.
      for (const warning of untold.splice(0)) createLogger('start-up').warn(warning);
      return app.fetch(...request);
    },
    scheduled: (_, env) => inBackground(env, declared, 'cron', (services) => cleanUp(services, features)),
    queue: (batch, env) => consume(batch, jobs, (work) => inBackground(env, declared, 'queue', work)),
    run: (env, work) => inBackground(env, declared, 'code', (services) => work(actWith(services))),
    guard: (access = 'signed-in') => createGuard(access, features, declared),
    describe: () => ({ features, resources, jobs: ownJobs, leftOut, declared }),
  };
}
