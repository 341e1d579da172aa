import type { PgTable } from 'drizzle-orm/pg-core';
import { CATALOGUE } from '../../access/rights/codes.ts';
import type { Whole } from '../../access/scope/policy.ts';
import { storedName } from '../../core/db/columns.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { accountRecord, newAccount } from '../../network/accounts/schemas.ts';
import { ACTIONS, type ResourceAction } from '../resources/definition.ts';
import { type Resource, resourceOf } from '../resources/resource.ts';

export type Part = Resource & { policy: { partOf: Whole } };

/** By what is done to a part, what must be allowed of its whole. */
const AS_WHOLES = {
  read: 'read',
  create: 'update',
  update: 'update',
  delete: 'update',
  import: 'import',
  export: 'export',
} as const;

const ACCOUNTS = {
  path: 'accounts',
  permissions: accountPermissions,
  record: accountRecord,
  creation: newAccount,
  actions: ACTIONS,
  policy: undefined,
};

export function partsOf(resources: Resource[], whole: PgTable): Part[] {
  return resources.filter((resource): resource is Part => {
    const { partOf } = resource.policy;
    return partOf !== undefined && storedName(partOf.table) === storedName(whole);
  });
}

function linked(part: Resource, partOf: Whole, all: Resource[]): Resource {
  const whole = partOf.table === accounts ? ACCOUNTS : resourceOf(all, partOf.table);
  if (!whole)
    throw new Error(
      `${part.path} is a part of ${storedName(partOf.table)}, whose resource is not in createWorker({ resources })`,
    );
  if (whole.policy?.partOf) throw new Error(`${part.path} cannot be a part of ${whole.path}, which is a part itself`);
  const isTaken = partsOf(all, partOf.table).filter(({ policy }) => policy.partOf.as === partOf.as).length > 1;
  if (isTaken || partOf.as in { ...whole.record.shape, ...whole.creation.shape, expanded: 0, has_more: 0 })
    throw new Error(`${whole.path} already has something named ${partOf.as}. Give ${part.path} another as`);
  const unread = partOf.currencyFields.find(
    (name) => !(name in whole.record.shape) || whole.policy?.guards[name]?.read,
  );
  if (unread)
    throw new Error(
      `${unread} of ${whole.path} has the currency of ${part.path}, so it must be in fields or readOnly, for all to read`,
    );
  const inherited = Object.entries(AS_WHOLES) as [ResourceAction, (typeof AS_WHOLES)[keyof typeof AS_WHOLES]][];
  const isOffered = (action: ResourceAction): boolean => whole.actions.includes(action);
  const isInherited = (code: string): boolean => ACTIONS.some((action) => part.permissions[action] === code);
  return {
    ...part,
    whole,
    policy: { ...part.policy, shared: whole.policy?.shared },
    actions: inherited
      .filter(
        ([action, needed]) =>
          part.actions.includes(action) && isOffered(needed) && (action !== 'import' || isOffered('update')),
      )
      .map(([action]) => action),
    permissions: {
      ...part.permissions,
      ...Object.fromEntries(inherited.map(([action, needed]) => [action, whole.permissions[needed]])),
      // Those of its fields and commands stay its own.
      [CATALOGUE]: part.permissions[CATALOGUE]
        .filter(({ code }) => !isInherited(code))
        .map((own) => ({ ...own, parentCode: whole.permissions.read })),
    },
  };
}

/** Gives each part the permissions and the sharing of its whole. */
export function linkParts(resources: Resource[]): Resource[] {
  return resources.map((resource) =>
    resource.policy.partOf ? linked(resource, resource.policy.partOf, resources) : resource,
  );
}
