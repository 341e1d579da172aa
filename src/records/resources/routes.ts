import { crudRoutes } from '../../api/routing/crud.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, type Route } from '../../api/routing/route.ts';
import { sourceOf } from '../../core/text.ts';
import { fileRoutes } from '../files/routes.ts';
import { withPartsAmong } from '../parts/crud.ts';
import { withWholesCurrency } from '../parts/currency.ts';
import { transferRoutes } from '../transfers/routes.ts';
import { bulkRoutes } from './bulk-routes.ts';
import { assertMayCreate, permittedChanges } from './client-writes.ts';
import { commandRoutes } from './commands.ts';
import { ACTIONS, type ResourceAction } from './definition.ts';
import { readingOf } from './reading.ts';
import { relationRoutes } from './relation-routes.ts';
import type { Resource } from './resource.ts';

export function resourceFeature(resource: Resource, all: Resource[]): Feature {
  const { table, path, permissions, record } = resource;
  const reading = readingOf(resource, all);
  const routes = [
    ...crudRoutes(
      withPartsAmong(all)({
        ...resource,
        path: `/${path}`,
        noun: resource.name,
        updatable: resource.fields,
        reading,
        create(db, body) {
          assertMayCreate(db, resource, body);
          return db.insert(table, body);
        },
        update: (outer, id, body) =>
          outer.update(
            table,
            id,
            async (row, db) =>
              permittedChanges(db, resource, body, (await withWholesCurrency(db, resource, [row]))[0] ?? row),
            body,
          ),
        remove: (db, id) => db.remove(table, id),
      }),
    ),
    defineRoute({
      method: 'POST',
      path: `/${path}/{id}/restore` as '/{id}',
      summary: `Bring back one deleted ${resource.name}`,
      access: permissions.delete,
      action: 'delete',
      response: record,
      handler: ({ db, params }) => db.restore(table, params.id),
    }),
    ...fileRoutes(resource),
    ...bulkRoutes(resource),
    ...relationRoutes(resource, all, reading),
    ...transferRoutes(resource, all),
  ];
  return {
    title: sourceOf(resource.title),
    permissions: [permissions],
    routes: [...offeredBy(resource, routes), ...commandRoutes(resource)],
  };
}

/** The routes whose permission is among the resource's actions. */
export function offeredBy(
  { actions, permissions }: Pick<Resource, 'actions'> & { permissions: Partial<Record<ResourceAction, string>> },
  routes: Route[],
): Route[] {
  // A part is created, changed and deleted with one permission.
  const actionOf = ({ action, access }: Route): unknown =>
    action ?? (['update', ...ACTIONS] as const).find((each) => permissions[each] === access);
  return routes.filter((route) => actions.some((action) => action === actionOf(route)));
}
