import type { Fields } from '../../core/db/columns.ts';
import { type ApiError, errorBecause } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { TIME_UNITS, type TimeUnit } from '../resources/dimensions.ts';
import type { Resource } from '../resources/resource.ts';

export const MAX_GROUPS = 2000;

/** Where no tally answers. */
export const MAX_COUNTED_ROWS = 250_000;

export interface Question {
  resource: Resource;
  /** With the field that has the currency of `sum`, so that no figure mixes two. */
  by: string[];
  sum: string | undefined;
  zone: string;
  /** The list's filters that were given. */
  filters: Fields;
}

export interface Group {
  /** In the order of `by`. */
  keys: unknown[];
  count: number;
  sum: number;
}

export function isTimeUnit(name: string): name is TimeUnit {
  return (TIME_UNITS as readonly string[]).includes(name);
}

export function tooManyGroups(): ApiError {
  return errorBecause(
    'tooLarge',
    t('a summary has at most {max, number} groups; choose a shorter period, or group by less', { max: MAX_GROUPS }),
  );
}
