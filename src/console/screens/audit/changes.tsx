import type { ReactNode } from 'react';
import { PASSWORD } from '../../components/common-fields.ts';
import { show } from '../../components/field-value.tsx';
import type { Values } from '../../components/fields.ts';
import { Muted } from '../../components/names.tsx';
import { listed } from '../../format.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { type Entry, fieldIn, nameIn } from './vocabulary.ts';

export interface Difference {
  id: number;
  label: string;
  before: ReactNode;
  after: ReactNode;
}

/** Each field that the entry speaks of, with names in place of ids. */
export function useDifferences(entry: Entry, row?: Values): Difference[] {
  const { resources } = useSession();
  const { before, after } = entry;
  return Object.keys({ ...before, ...after })
    .filter((name) => (before?.[name] ?? after?.[name] ?? null) !== null)
    .map((name, id) => {
      const field = fieldIn(entry, resources, name);
      const nameOf = (value: unknown): string | undefined => nameIn(entry, name, value);
      const shown = (side: unknown): ReactNode => {
        const value = (side as Values | null)?.[name];
        if (Array.isArray(value) && value.every((each) => typeof each !== 'object'))
          return listed(value.map((each) => nameOf(each) ?? String(each)));
        return field.kind
          ? show(field, value, nameOf(value), { ...row, ...(side as Values) })
          : (nameOf(value) ?? show(field, value));
      };
      return { id, label: field.label, before: shown(before), after: shown(after) };
    });
}

/** What an update changed, a line for each field. */
export function Changes({ entry, row }: { entry: Entry; row?: Values }): ReactNode {
  const differences = useDifferences(entry, row);
  // In a row's history, a command's entry is an update by another name.
  const isUpdate = entry.action === 'update' || (row && entry.before && entry.after && entry.action !== 'restore');
  if (!isUpdate || entry.table_name === 'tb_second_factor') return null;
  return differences
    .filter(({ label }) => label !== PASSWORD.label)
    .map(({ id, label, before, after }) => (
      <div key={id} className="change">
        <Muted>{t('{name}: {value}', { name: label, value: '' })}</Muted>
        {before} → {after}
      </div>
    ));
}
