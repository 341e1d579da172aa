import { storedName } from '../core/db/columns.ts';
import { toJson } from '../core/json.ts';
import { userResource } from './customers/resource.ts';
import { users } from './customers/table.ts';
import { orderResource } from './orders/resource.ts';
import { orders } from './orders/table.ts';
import { linkParts } from './parts/link.ts';
import { extendResource } from './resources/define.ts';
import type { ResourceDefinition } from './resources/definition.ts';
import type { Resource } from './resources/resource.ts';

export type BuiltInPath = 'users' | 'orders';

function without<Value>(values: Record<string, Value> | undefined, key: string): Record<string, Value> {
  return Object.fromEntries(Object.entries(values ?? {}).filter(([name]) => name !== key));
}

/** Canopy's orders name a customer of whichever table holds the customers, or none. */
function followCustomers(resource: Resource, customers: Resource | undefined): Resource {
  if (resource.table !== orders || customers?.table === users || resource.references.user_id !== users) return resource;
  const { fields, filters, references } = resource.definition as ResourceDefinition;
  const { onDelete } = resource.policy.relations.user_id ?? {};
  return extendResource(resource, {
    consumer: undefined,
    ...(customers
      ? { references: { ...references, user_id: { table: customers.table, onDelete } } }
      : {
          references: without(references, 'user_id'),
          fields: without(fields, 'user_id'),
          filters: without(filters, 'user_id'),
        }),
  });
}

/** A project's own customers and orders are counted on the dashboard, unless they say otherwise. */
function withTile(resource: Resource): Resource {
  return 'tile' in resource.definition ? resource : extendResource(resource, { tile: {} });
}

/** Customers and orders come first, unless they are left out, or one of the user's has their name or path. */
export function withBuiltIn(
  own: Resource[],
  omitted: readonly BuiltInPath[],
): { resources: Resource[]; customers?: Resource; orders?: Resource } {
  const served = (builtIn: Resource): Resource | undefined =>
    own.find(({ name, path }) => name === builtIn.name || path === builtIn.path) ??
    (omitted.includes(builtIn.path as BuiltInPath) ? undefined : builtIn);
  const chosen = [served(userResource), served(orderResource)];
  const [customers, chosenOrders] = chosen.map((resource) => resource && withTile(resource));
  const sales = chosenOrders && followCustomers(chosenOrders, customers);
  const others = own.filter((resource) => !chosen.includes(resource));
  const resources = linkParts([customers ?? [], sales ?? [], others].flat());

  for (const resource of resources) assertKeepsGuards(resource, resources);
  const stranded = customers?.table !== users && resources.find(({ consumerView }) => consumerView);
  if (stranded)
    throw new Error(
      `${stranded.path} is open to consumers, who sign in as Canopy's own customers. Keep those, or drop its consumer option`,
    );
  return { resources, customers, orders: sales };
}

/** A second resource on a table must not show or take what the first one guards. */
function assertKeepsGuards({ path, table, record, policy }: Resource, all: Resource[]): void {
  for (const other of all.filter((candidate) => storedName(candidate.table) === storedName(table))) {
    const open = Object.keys(other.policy.guards).find(
      (field) => field in record.shape && toJson(policy.guards[field]) !== toJson(other.policy.guards[field]),
    );
    if (open) throw new Error(`${open} needs a permission in ${other.path}, so leave it out of ${path}`);
  }
}
