import * as z from 'zod';
import { id, text } from '../../core/validation/fields.ts';
import { permissionCode } from '../../network/permissions/schemas.ts';

export const question = z.strictObject({
  permission: permissionCode,
  account_id: id.optional().meta({ description: 'You, unless given. Another account needs account:read' }),
  resource: text(1, 63)
    .optional()
    .meta({ description: "Such as orders or order; the permission's subject, unless given" }),
  id: id.optional().meta({ description: 'The row. Without it, only the permission is checked' }),
});

export const verdict = z
  .object({
    allowed: z.boolean(),
    reason: z.enum([
      'root',
      'granted',
      'shared',
      'account_not_found',
      'account_disabled',
      'account_suspended',
      'permission_unknown',
      'permission_missing',
      'row_not_found',
      'other_shop',
      'outside_branch',
      'company_disabled',
      'not_for_staff',
      'hidden',
    ]),
    permission: z.string(),
    account_id: z.int(),
    roles: z
      .array(z.object({ id: z.int(), role_name: z.string() }))
      .meta({ description: 'The granting roles that you can see' }),
    chain: z.array(z.object({ id: z.int().nullable(), username: z.string().nullable(), deleted: z.boolean() })).meta({
      description:
        "Down to the row's owner: from the account when allowed, else from you. Null for one that you cannot see",
    }),
  })
  .meta({ id: 'Verdict' });

export type Question = z.output<typeof question>;
export type Verdict = z.output<typeof verdict>;
