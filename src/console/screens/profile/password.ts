import type { Api } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { newPasswordField, PASSWORD } from '../../components/common-fields.ts';
import { t } from '../../language.ts';

export const PASSWORD_CHANGE = {
  fields: [
    { ...PASSWORD, name: 'current_password', label: t('Current password') },
    newPasswordField('new_password', t('New password')),
  ],
  onSubmit: (body: Api['POST /auth/password']['input']['body']) => api.post('/auth/password', { body }),
};
