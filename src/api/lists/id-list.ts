import { t } from '../../core/text.ts';
import { matching } from '../../core/validation/fields.ts';

/** Ids in a query, as `3,5,8`. */
export const idsInQuery = matching(
  /^[1-9]\d{0,14}(,[1-9]\d{0,14}){0,99}$/,
  t('must be 1 to 100 ids, separated by commas'),
)
  .meta({ description: 'Up to 100 ids, separated by commas', examples: ['3,5,8'] })
  .transform((list) => [...new Set(list.split(',').map(Number))]);
