import { type BuiltInPermission, CATALOGUE, CODE_PATTERN, type PermissionGroup } from '../../access/rights/codes.ts';
import type { ErrorKind } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { permissionOf, type Route, routeName } from './route.ts';

/** Routes that belong together, with the permissions that they ask for. */
export interface Feature {
  /** The heading in the API reference. */
  title: string;
  permissions?: PermissionGroup[];
  routes: Route[];
  /** A project's own. */
  errors?: ErrorKind[];
  /** Run by the cron trigger. */
  cleanUp?(services: Services): Promise<void>;
}

export function catalogueOf(features: Feature[]): BuiltInPermission[] {
  const groups = new Set(features.flatMap((feature) => feature.permissions ?? []));
  return [...groups].flatMap((group) => group[CATALOGUE]);
}

export function assertDistinct(what: string, names: string[]): void {
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw new Error(`The ${what} ${repeated} is declared twice`);
}

function shapeOf(route: Route): string {
  return routeName(route).replace(/\{\w+\}/g, '{id}');
}

/** A route or permission of the feature that a project already uses for something of its own. */
export function takenFrom(feature: Feature, own: Feature[]): string | undefined {
  const namesIn = (features: Feature[]): string[] => [
    ...catalogueOf(features).map(({ code }) => code),
    ...features.flatMap(({ routes }) => routes.map(shapeOf)),
  ];
  const taken = new Set(namesIn(own));
  return namesIn([feature]).find((name) => taken.has(name));
}

/** Stops the Worker from starting with a route that is unguarded, unreachable, or behind a permission nobody can get. */
export function assertSound(features: Feature[]): void {
  const codes = catalogueOf(features).map(({ code }) => code);
  const routes = features.flatMap((feature) => feature.routes);
  assertDistinct('permission', codes);
  assertDistinct(
    'error code',
    features.flatMap(({ errors = [] }) => errors.map(({ code }) => String(code))),
  );
  assertDistinct('route', routes.map(shapeOf));
  for (const route of routes) {
    const name = routeName(route);
    if (!/^(public|signed-in|root|consumer)$/.test(route.access) && !CODE_PATTERN.test(route.access)) {
      throw new Error(`${name} must declare its access: a permission, 'signed-in', 'root', 'consumer' or 'public'`);
    }
    const permission = permissionOf(route);
    if (permission && !codes.includes(permission))
      throw new Error(`${name} needs ${permission}, which no feature lists`);
  }
}
