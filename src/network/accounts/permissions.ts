import { definePermissions } from '../../access/rights/codes.ts';
import { t } from '../../core/text.ts';

export const accountPermissions = definePermissions(
  'account',
  { url: '/accounts' },
  {
    read: t('Accounts'),
    create: t('Create accounts'),
    update: t('Update accounts'),
    delete: t('Delete accounts'),
    assign: t('Assign roles'),
    suspend: t('Suspend and resume branches'),
    move: t('Move branches'),
    import: t('Import accounts'),
    export: t('Export accounts'),
  },
);

export const shopPermissions = definePermissions(
  'shop',
  { under: accountPermissions.read },
  { assign: t('Create accounts in another shop') },
);
