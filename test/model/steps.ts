import { CODES } from './network.ts';

// A step is plain data that names what it acts on, so it keeps its meaning when other steps are dropped.

const REFERENCES = [
  'actor',
  'account',
  'to',
  'role',
  'order',
  'row',
  'key',
  'invitation',
  'link',
  'customer',
  'job',
  'place',
];

/** Repeating a change is a matter of idempotence, on which the access rules are silent. */
const CHANGES_SOMETHING = {
  disableAccount: ({ account }) => account.enabled,
  importDisabling: ({ account }) => account.enabled,
  runJob: ({ job }) => !job.hasRun,
  enableAccount: ({ account }) => !account.enabled,
  assignRole: ({ account, role }) => !account.roles.has(role),
  unassignRole: ({ account, role }) => account.roles.has(role),
  disableRole: ({ role }) => role.enabled,
  enableRole: ({ role }) => !role.enabled,
  addPermissions: ({ role, codes }) => codes.every((code) => !role.codes.has(code)),
  removePermission: ({ role, code }) => role.codes.has(code),
  transferAll: ({ account, to }) => account !== to,
  move: ({ account, to }) => account.parent !== to,
  suspend: ({ account }) => !account.suspended,
  resume: ({ account }) => account.suspended,
};

/** The step with the model's things in place of names. Undefined when one is missing, or it would change nothing. */
export function resolve(step, network) {
  const resolved = { ...step };
  for (const field of REFERENCES.filter((name) => name in step)) {
    resolved[field] = network.get(step[field]);
    if (!resolved[field]) return undefined;
  }
  const changesSomething = CHANGES_SOMETHING[step.operation] ?? (() => true);
  return changesSomething(resolved) ? resolved : undefined;
}

function describeValue(value) {
  if (!Array.isArray(value) || value.length < CODES.length / 2) return value;
  return `all but [${CODES.filter((code) => !value.includes(code))}]`;
}

export function describeStep({ actor = '-', operation, founding, turn, ...fields }) {
  const details = Object.entries(fields).filter(([, value]) => value !== undefined);
  return `${actor}: ${operation} ${details.map(([field, value]) => `${field}=${describeValue(value)}`).join(' ')}`;
}
