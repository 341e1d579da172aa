import * as z from 'zod';
import { CODE_PATTERN } from '../../access/rights/codes.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { PERMISSION_TYPES, permissions } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { id, label, matching, status, text } from '../../core/validation/fields.ts';
import { BOOKKEEPING, recordSchema } from '../../core/validation/records.ts';
import type { PermissionNode } from './tree.ts';

export const permissionRecord = recordSchema('Permission', permissions, [
  'id',
  'perm_name',
  'perm_code',
  'perm_type',
  'url',
  'parent_id',
  'sort',
  'status',
  'built_in',
  ...BOOKKEEPING,
]);

export const permissionNode: z.ZodType<unknown, PermissionNode> = z
  .object({ ...permissionRecord.shape, children: z.array(z.lazy(() => permissionNode)) })
  .meta({ id: 'PermissionNode' });

const permissionType = z.literal(Object.values(PERMISSION_TYPES)).meta({ description: '1 menu, 2 button' });

export const permissionCode = matching(CODE_PATTERN, t('must be lower-case letters like order:read'))
  .max(100)
  .meta({ examples: ['order:read'] });

export const updatablePermissionFields = {
  perm_name: label(50),
  perm_code: permissionCode,
  url: text(0, 255).nullish().meta({ description: 'Required for a menu' }),
  sort: z.int32().optional(),
  status: status.optional(),
};

export const newPermission = z.strictObject({
  ...updatablePermissionFields,
  perm_type: permissionType,
  parent_id: id.nullish(),
});

export type NewPermission = z.output<typeof newPermission>;
export type PermissionChanges = Partial<z.output<z.ZodObject<typeof updatablePermissionFields>>>;

export const permissionListing = defineListing(permissions, {
  filters: {
    perm_type: filter.equals(permissions.perm_type, permissionType),
    parent_id: filter.equals(permissions.parent_id, id),
    status: filter.equals(permissions.status, status),
  },
  sort: ['sort', 'perm_code'],
});
