import { t } from '../text.ts';
import type { Cell } from './cell.ts';
import type { CellReader, DateOrder } from './kind.ts';
import { plain, type Reading, refuse } from './reading.ts';

export const DATE_ORDERS = ['dmy', 'mdy'] as const;

const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)\.?(.*)$/;
const MONTHS = 12;

const SHORT_YEAR = refuse(t('has a year of two digits; write all four'));
const EITHER_WAY = refuse(
  t(
    'could have its day or its month first, and its column does not tell; choose the order of day and month (date_order: dmy or mdy)',
  ),
);
const BOTH_WAYS = refuse(
  t('is in a column where some dates have the day first and others the month; put the year first'),
);
const HALF_CONVERTED = refuse(
  t('is text among cells that a spreadsheet has made into dates, perhaps with day and month swapped; check them all'),
);

function contradicting(stated: DateOrder): Reading<string> {
  return refuse(
    t('is in a column that has a date which cannot be {stated}, the order that date_order gives', { stated }),
  );
}

/** Puts the year first in one column's dates. From a second pass on, the clear ones explain the others. */
function dateOrderer(stated: DateOrder | undefined): (text: string, cell: Cell) => Reading<string> {
  // By separator, since 3/14/2026 and 03.04.2026 hardly come from one hand.
  const shownWith = new Map<string | undefined, Set<DateOrder>>();
  // A spreadsheet that expects the other order converts just the dates whose day could be a month, and wrongly.
  const converted = { swappable: false, clear: false };
  return (text, { kind }) => {
    if (kind === 'date') {
      const [month = 0, day = 0] = text.slice(5, 10).split('-').map(Number);
      if (day !== month) converted[day > MONTHS ? 'clear' : 'swappable'] = true;
    }
    const [, first, separator, second, year, rest] = YEAR_LAST.exec(plain(text)) ?? [];
    if (!year) return { value: text };
    if (year.length === 2) return SHORT_YEAR;
    const [dayFirst, monthFirst] = [`${year}-${second}-${first}${rest}`, `${year}-${first}-${second}${rest}`];
    const [early, late] = [Number(first), Number(second)];
    // The same day either way, or no day at all.
    if (early === late || Math.min(early, late) > MONTHS) return { value: dayFirst };
    const shown = shownWith.get(separator) ?? new Set();
    shownWith.set(separator, shown);
    if (Math.max(early, late) > MONTHS) shown.add(early > MONTHS ? 'dmy' : 'mdy');
    if (new Set([...shownWith.values()].flatMap((orders) => [...orders])).size > 1) return BOTH_WAYS;
    if (converted.swappable && !converted.clear) return HALF_CONVERTED;
    const [order = stated] = shown;
    if (stated && order !== stated) return contradicting(stated);
    return order ? { value: order === 'dmy' ? dayFirst : monthFirst } : EITHER_WAY;
  };
}

export function withYearFirst(stated: DateOrder | undefined, read: CellReader): CellReader {
  const reorder = dateOrderer(stated);
  return (text, cell, isMarkedAsText) => {
    const date = reorder(text, cell);
    return 'problem' in date ? date : read(date.value, cell, isMarkedAsText);
  };
}
