import { Button, Group, Stack, TextInput } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import { IconFilter, IconSearch } from '@tabler/icons-react';
import { type ReactNode, useState } from 'react';
import { useSearchParams } from 'react-router';
import { kindOf } from '../../core/values/kinds.ts';
import { t } from '../language.ts';
import { useSession } from '../profile.ts';
import { FieldInput } from './field-input.tsx';
import { type FormField, Unreadable, type Values } from './fields.ts';
import { canPick } from './pickers.tsx';

function fromText({ kind, options }: FormField, text: string): unknown {
  if (options) return options.find(({ value }) => String(value) === text)?.value;
  return kindOf({ kind }).typed || ['account', 'shop', 'reference'].includes(kind ?? '') ? Number(text) : text;
}

/** The filters that the URL holds, as the API takes them. */
export function useFilters(fields: FormField[]): Values {
  const [params] = useSearchParams();
  return Object.fromEntries(
    fields
      .filter(({ name }) => params.get(name))
      .map((field) => [field.name, fromText(field, params.get(field.name) ?? '')]),
  );
}

/** `q` is the search box, and on a phone the others fold away. The children are further tools for the list. */
export function FilterBar({ fields, children }: { fields: FormField[]; children?: ReactNode }): ReactNode {
  const session = useSession();
  const [isUnfolded, setUnfolded] = useState(false);
  const [params, setParams] = useSearchParams();
  const inUrl = useFilters(fields);
  // What is being typed. When the URL changes by other means, the inputs start afresh from it.
  const [draft, setDraft] = useState({ values: inUrl, known: [JSON.stringify(inUrl)], round: 0 });
  const seen = JSON.stringify(inUrl);
  if (seen !== draft.known[0]) {
    setDraft(
      draft.known.includes(seen)
        ? { ...draft, known: [seen] }
        : { values: inUrl, known: [seen], round: draft.round + 1 },
    );
  }

  const apply = (values: Values): void => {
    const others = [...params].filter(([name]) => name !== 'page' && !fields.some((field) => field.name === name));
    const given = fields
      .filter(({ name }) => values[name] !== undefined && !(values[name] instanceof Unreadable))
      .map(({ name }): [string, unknown] => [name, values[name]]);
    setDraft((earlier) => ({ ...earlier, known: [...earlier.known, JSON.stringify(Object.fromEntries(given))] }));
    setParams([...others, ...given.map(([name, value]): [string, string] => [name, String(value)])], { replace: true });
  };
  const applySoon = useDebouncedCallback(apply, 300);
  const change = (name: string, value: unknown): void => {
    const values = { ...draft.values, [name]: value };
    setDraft({ ...draft, values });
    applySoon(values);
  };
  const clear = (): void => {
    applySoon.cancel();
    setDraft({ ...draft, values: {}, round: draft.round + 1 });
    apply({});
  };
  const search = fields.find(({ name }) => name === 'q');
  const inUse = Object.keys(inUrl).filter((name) => name !== search?.name).length;
  const others = fields.filter((field) => field !== search && canPick(field, session));
  return (
    <Stack key={draft.round} gap="xs" role="search">
      <Group gap="xs">
        {search && (
          <TextInput
            type="search"
            className="list-search"
            leftSection={<IconSearch size={16} />}
            aria-label={t('Search this list')}
            placeholder={t('Search this list')}
            value={String(draft.values.q ?? '')}
            onChange={({ target }) => change('q', target.value || undefined)}
          />
        )}
        {others.length > 0 && (
          <Button
            variant={inUse > 0 ? 'light' : 'default'}
            className="phone-only"
            leftSection={<IconFilter size={16} />}
            aria-expanded={isUnfolded}
            onClick={() => setUnfolded(!isUnfolded)}
          >
            {t('Filters') + (inUse > 0 ? ` (${inUse})` : '')}
          </Button>
        )}
        {Object.keys(inUrl).length > 0 && (
          <Button variant="subtle" onClick={clear}>
            {t('Clear filters')}
          </Button>
        )}
        {children && (
          <Group gap="xs" ml="auto">
            {children}
          </Group>
        )}
      </Group>
      <div className="filters" data-unfolded={isUnfolded || undefined}>
        {others.map((field) => (
          <FieldInput
            key={field.name}
            field={{ ...field, required: false, offersDeleted: true, blank: t('All') }}
            value={draft.values[field.name]}
            onChange={(value) => change(field.name, value)}
          />
        ))}
      </div>
    </Stack>
  );
}
