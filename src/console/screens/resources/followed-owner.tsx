import { Alert } from '@mantine/core';
import { type FetchQueryOptions, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import type { Values } from '../../components/fields.ts';
import { AccountName, loadAccountName } from '../../components/names.tsx';
import { phrase } from '../../components/phrase.ts';
import { type Session, useSession } from '../../profile.ts';
import { nameOfRow, type Resource, type Row } from '../../resources.ts';

interface Followed {
  id: number;
  /** The row whose owner it is. */
  rowName: string;
}

/** A new row goes to whoever below owns a row that it refers to, who could not find it otherwise. */
export function followedOwner(
  { writable }: Resource,
  values: Values,
  { readable, home }: Session,
): FetchQueryOptions<Followed | null> {
  const chosen = writable.flatMap(({ name, refersTo }) => {
    const target = readable(refersTo);
    return target && typeof values[name] === 'number' ? [{ target, path: `/${target.path}/${values[name]}` }] : [];
  });
  return {
    queryKey: ['followed-owner', chosen.map(({ path }) => path)],
    async queryFn() {
      for (const { target, path } of chosen) {
        const row = (await api.request('GET', path)) as Row;
        if (row.from_above || row.owner_id === null || row.owner_id === home.id) continue;
        if (!(await loadAccountName(row.owner_id))?.deleted)
          return { id: row.owner_id, rowName: nameOfRow(target, row) };
      }
      return null;
    },
  };
}

export function OwnerNote({ resource, values }: { resource: Resource; values: Values }): ReactNode {
  const { data } = useQuery(followedOwner(resource, values, useSession()));
  return (
    data && (
      <Alert role="status" className="user-text">
        {phrase('It will belong to {owner}, as {name} does.', {
          owner: <AccountName id={data.id} />,
          name: data.rowName,
        })}
      </Alert>
    )
  );
}
