import { type Text, toText, type Wording } from '../../core/text.ts';

declare const declared: unique symbol;

/** A code that `definePermissions` has declared. A mistyped string is not one, so it fails to compile. */
export type PermissionCode<Code extends string = string> = Code & { readonly [declared]: true };

/** A row of the catalogue that migration creates. */
export interface BuiltInPermission {
  code: string;
  /** Its English is stored as the permission's name. */
  title: Text;
  /** Set for a menu; a button has a parent instead. */
  url?: string;
  parentCode?: string;
}

export const CATALOGUE: unique symbol = Symbol.for('canopy.catalogue');

export interface PermissionGroup {
  [CATALOGUE]: BuiltInPermission[];
}

export type Permissions<Subject extends string, Action extends string> = PermissionGroup & {
  [Name in Action]: PermissionCode<`${Subject}:${Name}`>;
};

export const CODE_PATTERN = /^[a-z][a-z0-9_]*:[a-z][a-z0-9_]*$/;

/**
 * Declares the permissions of one subject, with the name of each. Given a `url`, the first is a menu and the
 * others are its buttons; given `under`, all are buttons of that menu.
 *
 * @example const reports = definePermissions('report', { url: '/reports' }, { read: 'Reports', send: 'Send reports' });
 */
export function definePermissions<const Subject extends string, Action extends string>(
  subject: Subject,
  place: { url: string } | { under: PermissionCode },
  names: Record<Action, Wording>,
): Permissions<Subject, Action> {
  const actions = Object.entries<Wording>(names).map(([action, name]) => ({
    action,
    title: toText(name),
    code: `${subject}:${action}`,
  }));
  const menuCode = 'under' in place ? place.under : actions[0]?.code;
  const catalogue = actions.map(({ code, title }): BuiltInPermission => {
    if (!CODE_PATTERN.test(code))
      throw new Error(
        `The permission code ${code} must be lower-case letters, digits and underscores, as in sim_card:read`,
      );
    return code === menuCode && 'url' in place
      ? { code, title, url: place.url }
      : { code, title, parentCode: menuCode };
  });
  const codes = Object.fromEntries(actions.map(({ action, code }) => [action, code]));
  return { ...codes, [CATALOGUE]: catalogue } as Permissions<Subject, Action>;
}
