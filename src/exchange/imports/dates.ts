import { plain, type Reading, refuse } from '../../core/values/reading.ts';
import type { Cell } from '../sheets/sheet.ts';

export const DATE_ORDERS = ['dmy', 'mdy'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)\.?(.*)$/;
const MONTHS = 12;

const SHORT_YEAR = refuse('has a year of two digits; write all four', '年份只有两位；请写出四位年份');
const EITHER_WAY = refuse(
  'could have its day or its month first, and its column does not tell; set date_order to dmy or mdy',
  '无法判断是日在前还是月在前，同列的其他值也无法确定；请将 date_order 设为 dmy 或 mdy',
);
const BOTH_WAYS = refuse(
  'is in a column where some dates have the day first and others the month; put the year first',
  '所在列的日期有的日在前，有的月在前；请改为年份在前',
);
const HALF_CONVERTED = refuse(
  'is text among cells that a spreadsheet has made into dates, perhaps with day and month swapped; check them all',
  '是文本，而同列其他单元格已被表格软件转为日期，其日和月可能已被颠倒；请全部核对',
);

function contradicting(stated: DateOrder): Reading<string> {
  return refuse(
    `is in a column whose dates are not ${stated}, as date_order says`,
    `所在列的日期与 date_order（${stated}）不符`,
  );
}

/** Puts the year first in one column's dates. From a second pass on, the clear ones explain the others. */
export function dateOrderer(stated: DateOrder | undefined): (text: string, cell: Cell) => Reading<string> {
  const shown = new Set<DateOrder>();
  // A spreadsheet that expects the other order converts just the dates whose day could be a month, and wrongly.
  const converted = { swappable: false, clear: false };
  return (text, { kind }) => {
    if (kind === 'date') {
      const [month = 0, day = 0] = text.slice(5, 10).split('-').map(Number);
      if (day !== month) converted[day > MONTHS ? 'clear' : 'swappable'] = true;
    }
    const [, first, , second, year, rest] = YEAR_LAST.exec(plain(text)) ?? [];
    if (!year) return { value: text };
    if (year.length === 2) return SHORT_YEAR;
    const [dayFirst, monthFirst] = [`${year}-${second}-${first}${rest}`, `${year}-${first}-${second}${rest}`];
    const [early, late] = [Number(first), Number(second)];
    // The same day either way, or no day at all.
    if (early === late || Math.min(early, late) > MONTHS) return { value: dayFirst };
    if (Math.max(early, late) > MONTHS) shown.add(early > MONTHS ? 'dmy' : 'mdy');
    if (shown.size > 1) return BOTH_WAYS;
    if (converted.swappable && !converted.clear) return HALF_CONVERTED;
    const [order = stated] = shown;
    if (stated && order !== stated) return contradicting(stated);
    return order ? { value: order === 'dmy' ? dayFirst : monthFirst } : EITHER_WAY;
  };
}
