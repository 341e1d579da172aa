import type { ReactNode } from 'react';
import { isStoredFile } from '../../core/values/file.ts';
import { currencyOf } from '../../core/values/kind.ts';
import { kindOf } from '../../core/values/kinds.ts';
import { showPhone } from '../../core/values/phone.ts';
import { formatTime, NOTHING } from '../format.ts';
import { numberLocale, t } from '../language.ts';
import { useSession } from '../profile.ts';
import type { Row } from '../resources.ts';
import type { FormField, Option, Values } from './fields.ts';
import { AccountName, RowLink, RowName, ShopName } from './names.tsx';

export type Tone = 'good' | 'waiting' | 'bad' | 'blue' | 'violet' | 'teal' | 'plain';

/** What statuses are usually called. Any other choice is coloured by its place among its fellows. */
const TONES: [Tone, RegExp][] = [
  ['good', /^(enabled|active|paid|delivered|done|completed?|succeeded|approved|on)$/i],
  ['waiting', /^(pending|waiting|queued|draft|open|unpaid|suspended|paused)$/i],
  ['bad', /^(disabled|inactive|cancell?ed|failed|rejected|refused|expired|overdue|lost|off)$/i],
];
const OTHER_TONES: Tone[] = ['teal', 'blue', 'violet', 'plain'];

export function Tag({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  return (
    <span className="tag" data-tone={tone}>
      {children}
    </span>
  );
}

function ChoiceTag({ options, value }: { options: Option[]; value: unknown }): ReactNode {
  const place = options.findIndex((option) => option.value === value);
  const meaning = options[place]?.meaning ?? String(value);
  const tone = TONES.find(([, words]) => words.test(meaning))?.[0] ?? OTHER_TONES[place % OTHER_TONES.length];
  return <Tag tone={tone ?? 'plain'}>{options[place]?.label ?? String(value)}</Tag>;
}

export function Phone({ number }: { number: string }): ReactNode {
  return showPhone(number, useSession().me.phone_region);
}

/** Shows a field's value in a table or a list of facts. `title` is the name of the row or account that it refers to. */
export function show(field: FormField, value: unknown, title?: string | null, row?: Values): ReactNode {
  const { kind, options, refersTo, isPhone } = field;
  if (field.show) return field.show(value);
  if (value === null || value === undefined || value === '') return NOTHING;
  if (options) return <ChoiceTag options={options} value={value} />;
  if (kind === 'account') return <AccountName id={Number(value)} otherwise={title} />;
  if (kind === 'shop') return <ShopName id={Number(value)} />;
  if (refersTo) return <RowName path={refersTo} id={Number(value)} otherwise={title} />;
  if (isPhone) return <Phone number={String(value)} />;
  const shown = kindOf({ kind }).show?.(value, numberLocale, currencyOf(field, row));
  if (shown) return shown;
  if (kind === 'time') return formatTime(String(value));
  if (typeof value === 'boolean') return value ? t('Yes') : t('No');
  if (isStoredFile(value)) return value.name;
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** The same for a row that came with its references expanded, which needs no look-ups. */
export function showIn(row: Row, field: FormField): ReactNode {
  const [id, found] = [row[field.name], row.expanded?.[field.name]];
  if (!field.refersTo || typeof id !== 'number' || found === undefined) return show(field, id, found?.title, row);
  return <RowLink path={field.refersTo} found={found} />;
}
