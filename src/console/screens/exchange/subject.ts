import { t } from '../../language.ts';
import type { Session } from '../../profile.ts';
import type { Resource } from '../../resources.ts';

/** What can be imported and exported: a resource, or the accounts. */
export type Subject = Pick<Resource, 'path' | 'title' | 'shown' | 'may'>;

export function accountsAsSubject({ can }: Session): Subject {
  return { path: 'accounts', title: t('Accounts'), shown: [], may: (action) => can(`account:${action}`) };
}
