import { eq, getTableColumns, isNull, not, type SQL, sql } from 'drizzle-orm';
import { actingFor } from '../../access/rights/acting-for.ts';
import { isSuspended } from '../../access/rights/load-caller.ts';
import { requirePermission } from '../../access/rights/require.ts';
import type { Consumer, ConsumerField } from '../../api/routing/consumer.ts';
import { ENABLED } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { credentials } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { consumerGrants } from '../../core/tables/credentials.ts';
import { userResource } from '../../records/customers/resource.ts';
import { users } from '../../records/customers/table.ts';

type Which = { grantId: number } | { digest: string };

function stillStands(which: Which): SQL {
  return allOf(
    'digest' in which ? eq(consumerGrants.digest, which.digest) : eq(consumerGrants.id, which.grantId),
    isNull(consumerGrants.deleted_at),
    ...(['iccid', 'device_id'] as const).map(
      (field) => sql`${isNull(consumerGrants[field])} or ${eq(users[field], consumerGrants[field])}`,
    ),
    eq(users.status, ENABLED),
    not(sql.raw(isSuspended('tb_account.path'))),
  );
}

export async function loadConsumer(
  services: Services,
  which: Which,
  by: ConsumerField | 'id',
): Promise<Consumer | undefined> {
  const [grant] = await credentials(services.store)
    .select(getTableColumns(consumerGrants))
    .from(consumerGrants)
    .innerJoin(users, eq(users.id, consumerGrants.user_id))
    .leftJoin(accounts, eq(accounts.id, users.owner_id))
    .where(stillStands(which));
  const issuer = grant && (await actingFor(services, grant));
  const customer = issuer && (await issuer.find(users, grant.user_id));
  const identifier = by === 'id' ? String(grant?.user_id) : grant?.[by];
  if (!customer || !identifier) return undefined;
  const db = issuer.derived({
    consumer: { customer, by, identifier },
    actor: { id: null, reason: `customer ${customer.id}` },
  });
  return {
    db,
    grantId: grant.id,
    customer,
    identifier,
    profile() {
      requirePermission(issuer.caller, userResource.permissions.read);
      return customer;
    },
    list(resource, view, query) {
      requirePermission(issuer.caller, resource.permissions.read);
      return view.listing.page(db, query);
    },
  };
}
