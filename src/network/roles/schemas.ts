import * as z from 'zod';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { roles } from '../../core/tables/grants.ts';
import { id, label, status, text } from '../../core/validation/fields.ts';
import { BOOKKEEPING, recordSchema } from '../../core/validation/records.ts';

export const roleRecord = recordSchema('Role', roles, [
  'id',
  'role_name',
  'role_desc',
  'role_type',
  'status',
  'owner_id',
  'shop_id',
  ...BOOKKEEPING,
]);

const roleType = z.literal([1, 2, 3]).meta({ description: '1 super, 2 agent, 3 enterprise. A label, not a rule' });

export const updatableRoleFields = {
  role_name: label(50),
  role_desc: text(0, 255).nullish(),
  status: status.optional(),
};

export const newRole = z.strictObject({ ...updatableRoleFields, role_type: roleType.default(2) });

export type RoleChanges = Partial<z.output<z.ZodObject<typeof updatableRoleFields>>>;

export const roleListing = defineListing(roles, {
  filters: {
    role_type: filter.equals(roles.role_type, roleType),
    status: filter.equals(roles.status, status),
    shop_id: filter.equals(roles.shop_id, id),
  },
  sort: ['role_name'],
});
