import { t } from '../text.ts';
import { readMoney } from './amounts.ts';
import type { Kind } from './kind.ts';
import { decimalMarkOf, plain, refuse, wholeNumber } from './reading.ts';

const write = (value: number, locale: string): string => String(value).replace('.', decimalMarkOf(locale));

export const INTEGER: Kind = {
  describes: ({ type }) => type === 'integer',
  reader: () => (text) => ({ value: wholeNumber(plain(text)) ?? (/^-?\d+\.\d\d?$/.test(text) ? Number(text) : text) }),
  typed: {
    read(text, locale) {
      const cents = readMoney(text, locale);
      const isWhole = 'value' in cents && !text.includes(decimalMarkOf(locale));
      return isWhole ? { value: cents.value / 100 } : refuse(t('must be a whole number'));
    },
    write,
  },
};

export const NUMBER: Kind = {
  describes: ({ type }) => type === 'number',
  reader: () => (text) => ({ value: /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(plain(text)) ? Number(plain(text)) : text }),
  typed: {
    // Without separators of thousands, which any number of decimals would make ambiguous.
    read(text, locale) {
      const mark = decimalMarkOf(locale);
      return new RegExp(`^-?(\\d+|\\d*[${mark}]\\d+)(e[-+]?\\d+)?$`).test(plain(text))
        ? { value: Number(plain(text).replace(mark, '.')) }
        : refuse(t('must be a number like 1234{mark}5', { mark }));
    },
    write,
  },
};
