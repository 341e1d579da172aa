import { createContext, useContext } from 'react';
import { CanopyError, type Schemas } from '../client/index.ts';
import { api, isSignedOut, isViewing } from './api.ts';
import { followAccount } from './language.ts';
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
  /** The resource at this path, if its rows may be read. */
  readable(path: string | undefined): Resource | undefined;
}

const ROOT = 1;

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
    const readable: Session['readable'] = (path) => resources.find((each) => each.path === path && each.may('read'));
    return { me, resources, isRoot: me.user_type === ROOT, home, seesAllShops, hasShopNames, can, readable };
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
