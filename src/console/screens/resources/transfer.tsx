import { Alert, Checkbox, Stack } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api, UserError } from '../../api.ts';
import { notify, openForm } from '../../components/actions.tsx';
import { REASON } from '../../components/common-fields.ts';
import type { FormField, InputProps, Values } from '../../components/fields.ts';
import { Loaded } from '../../components/states.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import type { Resource, Row } from '../../resources.ts';
import { nameOfRows } from './deletion.tsx';
import { MAX_TICKED, rowsMatching } from './rows.tsx';

function transfer({ path }: Resource, body: Values, idempotencyKey?: string): Promise<Schemas['TransferResult']> {
  return api.request('POST', `/${path}/transfer`, { body, idempotencyKey }) as Promise<Schemas['TransferResult']>;
}

function Preview({ resource, body }: { resource: Resource; body: Values }): ReactNode {
  const { resources } = useSession();
  const preview = useQuery({
    queryKey: ['transfer', resource.path, body],
    queryFn: () => transfer(resource, { ...body, dry_run: true }),
  });
  return (
    <Loaded query={preview}>
      {({ count, along = {} }) => (
        <Alert role="status">
          {t('{rows} will change hands.', { rows: resource.counted(count) })}
          {resources
            .filter(({ path }) => path in along)
            .map(({ path, counted }) => (
              <div key={path}>{t('With them: {rows}', { rows: counted(Number(along[path])) })}</div>
            ))}
        </Alert>
      )}
    </Loaded>
  );
}

function Followers({ field, value, onChange }: InputProps): ReactNode {
  return (
    <Checkbox.Group
      label={field.label}
      value={(value ?? []) as string[]}
      onChange={(paths) => onChange(paths.length > 0 ? paths : undefined)}
    >
      <Stack gap="xs" mt={4}>
        {field.options?.map((option) => (
          <Checkbox key={option.value} value={String(option.value)} label={option.label} />
        ))}
      </Stack>
    </Checkbox.Group>
  );
}

const FORMER_OWNER: FormField = {
  name: 'from_owner_id',
  label: t('Current owner'),
  hint: t('A deleted account can be chosen too'),
  kind: 'account',
  offersDeleted: true,
  required: true,
};

/** Transfers these rows or, given none, everything that one account owns. */
export function openTransfer(resource: Resource, rows: Row[], onDone?: () => void, from_owner_id?: unknown): void {
  const isAll = rows.length === 0;
  const which = isAll ? {} : { ids: rows.map(({ id }) => id) };
  const names = nameOfRows(resource, rows);
  const title = isAll
    ? t('{title}: transfer all that an account owns', { title: resource.title })
    : t('Transfer {names}', { names });
  const followers: FormField = {
    name: 'along',
    label: t('Take along the rows that refer to it'),
    options: resource.followers.map(({ path, title: label }) => ({ value: path, label })),
    Input: Followers,
  };
  openForm(title, {
    fields: [
      ...(isAll ? [FORMER_OWNER] : []),
      { name: 'new_owner_id', label: t('New owner'), kind: 'account', required: true },
      ...(resource.followers.length > 0 ? [followers] : []),
      REASON,
    ],
    defaults: { from_owner_id },
    preview: ({ from_owner_id, new_owner_id, along }) =>
      typeof new_owner_id === 'number' &&
      (!isAll || typeof from_owner_id === 'number') && (
        <Preview resource={resource} body={{ ...which, from_owner_id, new_owner_id, along }} />
      ),
    submitLabel: t('Transfer'),
    onSubmit: (body: Values, key) => transfer(resource, { ...which, ...body }, key),
    onDone({ count }) {
      notify(t('Transferred {rows}', { rows: resource.counted(count) }));
      onDone?.();
    },
  });
}

/** Transfers all that the list stands for. */
export async function openTransferOfAll(resource: Resource, filters: Values): Promise<void> {
  const { owner_id, ...others } = filters;
  if (Object.keys(others).length === 0) return openTransfer(resource, [], undefined, owner_id);
  const { rows, isAll } = await rowsMatching(resource, filters);
  if (rows.length === 0) throw new UserError(t('Nothing matches these filters.'));
  if (isAll) return openTransfer(resource, rows);
  throw new UserError(
    t('More than {max, number} rows match. Narrow the filters, or filter by the owner alone.', { max: MAX_TICKED }),
  );
}
