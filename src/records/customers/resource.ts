import { filter } from '../../api/lists/filters.ts';
import { t } from '../../core/text.ts';
import { deviceId, email, iccid, label, phone, status } from '../../core/validation/fields.ts';
import { defineResource } from '../resources/define.ts';
import { users } from './table.ts';

/** The built-in customers, at `/users`. */
export const userResource = defineResource({
  name: 'user',
  path: 'users',
  title: t('Customers'),
  singular: t('Customer'),
  table: users,
  fields: {
    name: label(100),
    phone: phone.nullish(),
    email: email.nullish(),
    iccid: iccid.nullish(),
    device_id: deviceId.nullish(),
    status: status.optional(),
  },
  labels: { name: t('Name [of a customer]').with({ aliases: ['customer name'] }) },
  filters: {
    q: filter.contains(users.name, users.phone, users.email, users.iccid, users.device_id),
    status: filter.equals(users.status, status),
    iccid: filter.equals(users.iccid, iccid),
    ...filter.period(users.created_at),
  },
  sort: ['name'],
  menu: { icon: 'people' },
  tile: { title: t('New customers') },
  tally: { by: 'status' },
  lookups: ['phone', 'email', 'iccid', 'device_id'],
});
