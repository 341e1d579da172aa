import { createContext, useContext } from 'react';
import { CanopyError, type Schemas } from '../client/index.ts';
import { api, isSignedOut, isViewing, noteLabels } from './api.ts';
import { followAccount, t } from './language.ts';
import { type Resource, toResource } from './resources.ts';

export interface Session {
  me: Schemas['Profile'];
  resources: Resource[];
  isRoot: boolean;
  /** Whose place in the tree the person works from: their company, or themselves. */
  home: Pick<Schemas['Account'], 'id' | 'username' | 'display_name' | 'user_type'>;
  /** Root, or its staff. */
  seesAllShops: boolean;
  /** False where the project has shops of its own in place of Canopy's, which are then bare numbers. */
  hasShopNames: boolean;
  /** Decides only what is shown. The server decides what is allowed. */
  can(code: string): boolean;
  /** The same for one of Canopy's own subjects, whose routes a project's resource of that name takes the place of. */
  offers(subject: string, action: string): boolean;
  /** They may import or export something. */
  hasTasks: boolean;
  /** The resource at this path, if its rows may be read. */
  readable(path: string | undefined): Resource | undefined;
}

export const ROOT = 1;

function isDutyRefusal(error: unknown): boolean {
  return (
    error instanceof CanopyError && (error.kind === 'passwordChangeRequired' || error.kind === 'passwordNotEnough')
  );
}

/** Null when nobody is signed in. */
export async function loadSession(): Promise<Session | null> {
  try {
    // A sign-in with a duty may read only its profile.
    const listing = api
      .get('/resources')
      .catch((error: unknown) => (isDutyRefusal(error) ? [] : Promise.reject(error)));
    const [me, described] = await Promise.all([api.get('/profile'), listing]);
    if (!isViewing()) followAccount(me.language);
    const can = (code: string): boolean => me.permissions.includes(code);
    const home = me.company ?? me;
    const seesAllShops = home.user_type === ROOT;
    const hasShopNames = !described.some(({ name, path }) => name === 'shop' || path === 'shops');
    const resources = described.map((each) => toResource(each, described, can, seesAllShops));
    noteLabels([
      ...resources.flatMap(({ shown, filters }) => [...filters, ...shown]),
      { name: 'new_owner_id', label: t('New owner') },
      { name: 'parent_id', label: t('Parent') },
    ]);
    const readable: Session['readable'] = (path) => resources.find((each) => each.path === path && each.may('read'));
    const offers: Session['offers'] = (subject, action) =>
      !me.viewed_by &&
      can(`${subject}:${action}`) &&
      !resources.some(({ name, path }) => name === subject || path === `${subject}s`);
    const hasTasks = !me.viewed_by && me.permissions.some((code) => /:(im|ex)port$/.test(code));
    return {
      me,
      resources,
      offers,
      hasTasks,
      isRoot: me.user_type === ROOT,
      home,
      seesAllShops,
      hasShopNames,
      can,
      readable,
    };
  } catch (error) {
    if (isSignedOut(error) && !isViewing()) return null;
    throw error;
  }
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error('This screen needs a session');
  return session;
}
