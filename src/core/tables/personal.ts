import { apiKeys, secondFactors, signIns } from './credentials.ts';
import { jobs } from './jobs.ts';
import { tasks } from './tasks.ts';
import { identities, links, passkeys } from './ways-in.ts';
import { webhooks } from './webhooks.ts';

/**
 * What an account can sign in with besides its password. A table that is entered here is scoped, hidden from staff,
 * named in the audit log, and emptied for an account that is deleted and for a root that is reset.
 */
export const WAYS_IN = [
  { table: passkeys, title: passkeys.name, signInKey: 'passkey_id' },
  { table: identities, title: undefined, signInKey: 'identity_id' },
] as const;

export type WayInTable = (typeof WAYS_IN)[number]['table'];

/** The rows of these belong to the person, and so a company's are hidden from its staff. */
export const PERSONAL_TABLES = [
  signIns,
  secondFactors,
  links,
  apiKeys,
  tasks,
  jobs,
  webhooks,
  ...WAYS_IN.map(({ table }) => table),
];
