import { Button, Group, Stack, TextInput } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import { IconFilter, IconSearch } from '@tabler/icons-react';
import { type ReactNode, useState } from 'react';
import { useSearchParams } from 'react-router';
import { t } from '../language.ts';
import { ANY_RANGE } from '../periods.ts';
import { useSession } from '../profile.ts';
import { FieldInput } from './field-input.tsx';
import { type FormField, Unreadable, type Values } from './fields.ts';
import { isEndOfPeriod, PERIOD, useFilterInputs, withPeriod } from './filter-values.ts';
import { canPick } from './pickers.tsx';

/** `q` is the search box, and on a phone the others fold away. The children are further tools for the list. */
export function FilterBar({ children, ...props }: { fields: FormField[]; children?: ReactNode }): ReactNode {
  const fields = withPeriod(props.fields);
  const session = useSession();
  const [isUnfolded, setUnfolded] = useState(false);
  const [params, setParams] = useSearchParams();
  const inUrl = useFilterInputs(props.fields);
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
    const values = { ...draft.values, ...(name === PERIOD.name && { from: undefined, to: undefined }), [name]: value };
    setDraft({ ...draft, values });
    applySoon(values);
  };
  const clear = (): void => {
    applySoon.cancel();
    setDraft({ ...draft, values: {}, round: draft.round + 1 });
    apply({});
  };
  const search = fields.find(({ name }) => name === 'q');
  const isOffered = (field: FormField): boolean => {
    if (isEndOfPeriod(field) && fields.includes(PERIOD)) return draft.values[PERIOD.name] === ANY_RANGE;
    return field.isShownOnlyInUse ? field.name in draft.values : canPick(field, session);
  };
  const others = fields.filter((field) => field !== search && isOffered(field));
  const inUse = others.filter((field) => field.name in inUrl && !isEndOfPeriod(field)).length;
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
