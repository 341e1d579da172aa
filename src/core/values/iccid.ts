import { t } from '../text.ts';
import type { Kind } from './kind.ts';
import { refuse, unspaced } from './reading.ts';
import { TEXT, textReader } from './text.ts';

export const ICCID: Kind = {
  ...TEXT,
  schema: {
    'x-format': 'iccid',
    description: '19 or 20 digits or letters; spaces and hyphens are dropped',
    examples: ['89860112345678901234'],
  },
  store: (typed) =>
    /^[0-9A-Za-z]{19,20}$/.test(unspaced(typed))
      ? { value: unspaced(typed) }
      : refuse(t('must be 19 or 20 digits or letters')),
  searchTerms: (typed) => [unspaced(typed)].filter((part) => /^\d{3}[0-9A-Za-z]{0,17}$/.test(part)),
  reader: (column) => textReader(column, (shown) => ({ value: shown.normalize('NFKC') }), true),
};
