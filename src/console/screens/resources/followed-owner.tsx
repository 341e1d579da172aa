import { Alert } from '@mantine/core';
import { type FetchQueryOptions, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import type { Values } from '../../components/fields.ts';
import { AccountName, loadAccountName } from '../../components/names.tsx';
import { phrase } from '../../components/phrase.ts';
import { type Session, useSession } from '../../profile.ts';
import { nameOfRow, type Resource, type Row } from '../../resources.ts';

interface Referred {
  ownerId: number;
  rowName: string;
  isShared: boolean;
}

/** The rows of the person's own branch that these values refer to, in the order of their fields. */
export function referredRows(
  { writable }: Resource,
  values: Values,
  { readable }: Session,
): FetchQueryOptions<Referred[]> {
  const chosen = writable.flatMap(({ name, refersTo }) => {
    const target = readable(refersTo);
    return target && typeof values[name] === 'number' ? [{ target, path: `/${target.path}/${values[name]}` }] : [];
  });
  return {
    queryKey: ['referred-rows', chosen.map(({ path }) => path)],
    async queryFn() {
      const found: Referred[] = [];
      for (const { target, path } of chosen) {
        const row = (await api.request('GET', path)) as Row;
        if (row.from_above || row.owner_id === null || (await loadAccountName(row.owner_id))?.deleted) continue;
        found.push({ ownerId: row.owner_id, rowName: nameOfRow(target, row), isShared: target.isShared });
      }
      return found;
    },
  };
}

/** A new row goes to whoever below owns a row that it refers to, who could not find it otherwise. */
export function followed(referred: Referred[], { home }: Session): Referred | undefined {
  return referred.find(({ ownerId }) => ownerId !== home.id);
}

/** Says whom the row will follow or, where its owner is settled, which row it is parted from. */
export function OwnerNote({ resource, values }: { resource: Resource; values: Values }): ReactNode {
  const session = useSession();
  const { data = [] } = useQuery(referredRows(resource, values, session));
  const isOpen = values.owner_id === undefined;
  const found = isOpen
    ? followed(data, session)
    : data.find(({ ownerId, isShared }) => !isShared && ownerId !== values.owner_id);
  if (!found) return null;
  const parts = { owner: <AccountName id={found.ownerId} />, name: found.rowName };
  return (
    <Alert role="status" color={isOpen ? undefined : 'orange'} className="user-text">
      {isOpen
        ? phrase('It will belong to {owner}, as {name} does.', parts)
        : phrase(
            '{name} belongs to {owner}, but this will not. Only those who see both will find them together.',
            parts,
          )}
    </Alert>
  );
}
