import type { PermissionGroup } from '../access/rights/codes.ts';
import { idempotencyFeature } from '../api/idempotency/once.ts';
import { type Feature, takenFrom } from '../api/routing/feature.ts';
import { withIfMatch } from '../api/routing/if-match.ts';
import type { Route } from '../api/routing/route.ts';
import type { ErrorKind } from '../core/errors.ts';
import type { Declarations } from '../core/services.ts';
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
import type { Business } from '../oversight/dashboard/figures.ts';
import { dashboardFeature } from '../oversight/dashboard/routes.ts';
import { encryptionFeature } from '../oversight/encryption/rotation.ts';
import { erasureFeature } from '../oversight/erasure/routes.ts';
import { authzFeature } from '../oversight/explain/routes.ts';
import { healthFeature } from '../oversight/health/routes.ts';
import { probeJob, selfTestFeature } from '../oversight/health/self-test.ts';
import { languageFeature } from '../oversight/language.ts';
import { settingsFeature } from '../oversight/settings/routes.ts';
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

/* All that a Worker serves and runs. A new feature or built-in job is listed here. */

/** What a project brings, with the built-in resources among its own. */
interface Project {
  resources: Resource[];
  business: Business;
  routes: Route[];
  permissions: PermissionGroup[] | undefined;
  errors: Record<string, ErrorKind>;
  ownJobs: DeclaredJob[];
}

interface Assembly {
  features: Feature[];
  jobs: Job[];
  /** A sentence for each feature that has given way to the project's own routes or permissions. */
  leftOut: string[];
  events: Declarations['events'];
}

export function assemble({ resources, business, routes, permissions, errors, ownJobs }: Project): Assembly {
  const subjects = subjectsOf(resources);
  const sender = createSender(subjects);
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
      routes,
      permissions,
      errors: Object.values(errors),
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
  const perResource = (some: Resource[], what: string, make: (resource: Resource) => Feature): Map<Resource, Feature> =>
    new Map(
      some.map((each) => [each, make(each)] as const).filter(([{ path }, made]) => isFree(made, `${what} of ${path}`)),
    );
  const summaries = perResource(
    resources.filter(({ actions }) => actions.includes('read')),
    'The summary',
    summaryFeature,
  );
  const erasure = perResource(resources, 'Erasing', (resource) => erasureFeature(resource, resources));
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
    routes,
  );
  return { features, jobs, leftOut, events: { topics: topicsOf(subjects), start: sender.start } };
}
