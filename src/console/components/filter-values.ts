import { useSearchParams } from 'react-router';
import { kindOf } from '../../core/values/kinds.ts';
import { toLocalInput } from '../format.ts';
import { t } from '../language.ts';
import { ANY_RANGE, PERIODS, rangeOf } from '../periods.ts';
import type { FormField, Values } from './fields.ts';

/* Filters live in the URL, so that a filtered list can be linked to, and saved. */

export const PERIOD: FormField = { name: 'canopy_period', label: t('Period'), kind: 'choice', options: PERIODS };

export const isEndOfPeriod = ({ name, kind }: FormField): boolean => kind === 'day' && ['from', 'to'].includes(name);

/** With a choice of periods before `from` and `to`, if there are both. */
export function withPeriod(fields: FormField[]): FormField[] {
  const [first, second] = fields.filter(isEndOfPeriod);
  return fields.flatMap((field) => (second && field === first ? [PERIOD, field] : [field]));
}

function fromText({ kind, options }: FormField, text: string): unknown {
  if (options) return options.find(({ value }) => String(value) === text)?.value;
  return kindOf({ kind }).typed || ['account', 'shop', 'reference'].includes(kind ?? '') ? Number(text) : text;
}

/** As the inputs have them. */
export function useFilterInputs(fields: FormField[]): Values {
  const [params] = useSearchParams();
  const all = withPeriod(fields);
  const valueOfField = (field: FormField): unknown => {
    const text = params.get(field.name);
    if (text) return fromText(field, text);
    return field === PERIOD && (params.get('from') || params.get('to')) ? ANY_RANGE : undefined;
  };
  return Object.fromEntries(
    all.map((field) => [field.name, valueOfField(field)]).filter(([, value]) => value !== undefined),
  );
}

/** With a named period as its two ends. */
export function withRange({ [PERIOD.name]: period, ...inputs }: Values): Values {
  return { ...inputs, ...rangeOf(period) };
}

/** As the API takes them. */
export function toQuery(fields: FormField[], inputs: Values): Values {
  return Object.fromEntries(
    Object.entries(withRange(inputs)).map(([name, value]) => {
      const field = fields.find((each) => each.name === name);
      return [field?.sentAs ?? name, field?.isSentAsDate ? toLocalInput(String(value)).slice(0, 10) : value];
    }),
  );
}

export function useFilters(fields: FormField[]): Values {
  return toQuery(fields, useFilterInputs(fields));
}

export function toSearch(inputs: Values): string {
  const given = Object.entries(inputs).filter(([, value]) => value !== undefined);
  return String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
}
