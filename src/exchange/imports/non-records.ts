import { type Text, t } from '../../core/text.ts';
import { kindOf } from '../../core/values/kinds.ts';
import { simplify } from '../../core/values/name.ts';
import type { SheetRow } from '../sheets/sheet.ts';
import type { Header } from './header.ts';
import type { ImportRow } from './importer.ts';

/* Reports have rows that are no records: totals, footers, and the header again. Stored, a total doubles the revenue. */

export interface Verdict {
  action: 'skip' | 'refuse' | 'warn';
  message: Text;
}

const TOTAL_WORD =
  /^((grand|sub|running)?totals?|sum|(zwischen|gesamt)?summe|gesamt|(sous)?total(général|geral|general|e|t)?|totaal|suma|soma|razem|celkem|összesen|toplam|итого|всего|[合总總小共累][计計]|总和|汇总|总金额|합계|총계|소계)$/;
/** As in "North Total". Chinese has no spaces to find the word by. */
function mentionsTotal(text: string): boolean {
  return /[合总總小][计計]|汇总/.test(text) || text.split(/\P{L}+/u).some((word) => TOTAL_WORD.test(simplify(word)));
}

const FOOTERS = [
  /^\(?\d[\d,]* (rows?|records?|row\(s\)|results?)( (affected|selected|returned|exported|found|in set.*))?\)?\.?$/i,
  /^(total|count|total (rows|records)|合计|总计)\s*[:：]/i,
  /^[(（]?(共|总共|共计|合计)? ?\d+ ?(条|行)(记录|数据)?[)）]?$/,
  /^(page \d+ of \d+|第 ?\d+ ?页.*|end of (report|file)|[-=_*+` ]{3,})$/i,
  /^((report )?(exported|generated|printed)( on | at | by |:)|(导出|打印|生成|制表)(时间|日期|人)[:：])/i,
];

const TOTAL: Verdict = { action: 'skip', message: t('is a total, and was skipped') };
const FOOTER: Verdict = { action: 'skip', message: t('is a footer, and was skipped') };
const HEADER: Verdict = { action: 'skip', message: t('repeats the header, and was skipped') };
const ODD_TOTAL: Verdict = {
  action: 'refuse',
  message: t(
    'looks like a total, but is not the sum of the rows above; delete it, or fill in another column if it is a record',
  ),
};
const LIKELY_TOTAL: Verdict = {
  action: 'refuse',
  message: t('is the sum of the rows above, and so looks like a total; delete it, or move it up if it is a record'),
};
const EQUALS_SUM: Verdict = {
  action: 'warn',
  message: t('is the sum of the rows above, but was taken for a record'),
};
const STANDS_APART: Verdict = {
  action: 'warn',
  message: t('stands apart like a footer, but was taken for a record'),
};

/** Tells records from the other rows, in one pass from the top. */
export class RecordSorter {
  /** Of the records so far, by amount field. */
  readonly sums: Record<string, number>;
  lastRecord = 0;
  readonly #header: Header;
  readonly #amounts: string[];
  readonly #isNumeric: boolean[];
  #atSubtotal: Record<string, number> = {};
  #count = 0;
  #countAtSubtotal = 0;
  #isAlwaysLabelled = true;
  /** By column: every record so far has a digit there, as order numbers do. */
  #hasDigits: boolean[];

  constructor(header: Header) {
    this.#header = header;
    this.#amounts = header.columns.flatMap((column) =>
      column && kindOf(column.field).isAmount && !column.field.isIgnored ? [column.field.name] : [],
    );
    this.#isNumeric = Array.from(header.columns, (column) => Boolean(column && kindOf(column.field).typed));
    this.#hasDigits = Array.from(header.columns, () => true);
    this.sums = Object.fromEntries(this.#amounts.map((name) => [name, 0]));
  }

  /** Undefined for a plain record. */
  judge(row: SheetRow, { values }: ImportRow, isLast: boolean): Verdict | undefined {
    const texts = Array.from(row.cells, (cell) => cell?.text.trim() ?? '');
    const labels = texts.flatMap((text, at) => (this.#isLabel(text, at) ? [at] : []));
    const verdict = this.#verdict(row, texts, labels, values, isLast);
    if (verdict === TOTAL || verdict === LIKELY_TOTAL) {
      this.#atSubtotal = { ...this.sums };
      this.#countAtSubtotal = this.#count;
    }
    if (verdict?.action === 'skip') return verdict;
    this.lastRecord = row.number;
    if (verdict?.action === 'refuse') return verdict;
    this.#count++;
    this.#isAlwaysLabelled &&= labels.length > 0;
    this.#hasDigits = this.#hasDigits.map((always, at) => always && /\d/.test(texts[at] ?? ''));
    for (const name of this.#amounts) this.sums[name] = (this.sums[name] ?? 0) + Number(values[name] ?? 0);
    return verdict;
  }

  /** Beside a total, a column may have a sum of its own, or the number of rows. */
  #isLabel(text: string, at: number): boolean {
    if (text === '' || (at > 0 && text === String(this.#count))) return false;
    if (this.#header.columns[at] === null) return /\p{L}/u.test(text);
    return !(this.#isNumeric[at] && /\d/.test(text));
  }

  #verdict(
    row: SheetRow,
    texts: string[],
    labels: number[],
    values: ImportRow['values'],
    isLast: boolean,
  ): Verdict | undefined {
    const { headings, columns } = this.#header;
    if (
      texts.length === headings.length &&
      texts.every((text, at) => text.toLowerCase() === headings[at]?.toLowerCase())
    )
      return HEADER;
    const filled = texts.filter(Boolean);
    const isFooter = filled.length === 1 && FOOTERS.some((footer) => footer.test(filled[0] ?? ''));
    if (isFooter || (filled.length > 1 && filled.every((text) => /^-{3,}$/.test(text)))) return FOOTER;
    if (labels.length <= 1 && row.cells.some((cell, at) => cell?.isSum && columns[at])) return TOTAL;

    const given = this.#amounts.filter((name) => name in values);
    const isSumSince = (start: Record<string, number>): boolean =>
      given.every((name) => Number(values[name]) === (this.sums[name] ?? 0) - (start[name] ?? 0));
    const [label = -1] = labels;
    if (labels.length === 1 && TOTAL_WORD.test(simplify(texts[label] ?? '')))
      return isSumSince({}) || isSumSince(this.#atSubtotal) ? TOTAL : ODD_TOTAL;
    // A careless total also adds up the codes.
    const isSum = this.#count > 0 && given.length > 0 && (isSumSince({}) || isSumSince(this.#atSubtotal));
    if (
      isSum &&
      TOTAL_WORD.test(simplify(texts[label] ?? '')) &&
      !labels.slice(1).some((at) => /\p{L}/u.test(texts[at] ?? ''))
    )
      return TOTAL;
    const isWorthSumming = isSum && given.some((name) => Number(values[name]) !== 0);
    if (isWorthSumming && labels.length <= 1) {
      const text = texts[label] ?? '';
      const isUnlike = labels.length === 0 ? this.#isAlwaysLabelled : this.#hasDigits[label] && !/\d/.test(text);
      // Two records of one price are nothing odd.
      const summed = this.#count - (isSumSince({}) ? 0 : this.#countAtSubtotal);
      if (mentionsTotal(text) || (isUnlike && summed >= 2)) return LIKELY_TOTAL;
    }
    if (!isLast || this.#count < 2) return undefined;
    if (isWorthSumming && isSumSince({})) return EQUALS_SUM;
    return filled.length === 1 && headings.length > 1 && row.number > this.lastRecord + 1 ? STANDS_APART : undefined;
  }
}
