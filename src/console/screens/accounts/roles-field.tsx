import { Checkbox, Stack, Text, TextInput } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { type FormField, type InputProps, labelling } from '../../components/fields.ts';
import { Loaded } from '../../components/states.tsx';
import { t } from '../../language.ts';

const MAX_OFFERED = 1000;
const MAX_WITHOUT_SEARCH = 8;

async function grantableRoles(): Promise<Schemas['Role'][]> {
  const roles: Schemas['Role'][] = [];
  for await (const role of api.iterate('/roles/grantable', { query: { sort: 'role_name', order: 'asc' } }))
    if (roles.push(role) === MAX_OFFERED) break;
  return roles;
}

/** Boxes in the form itself, so that no open list can lie over its buttons. */
function RoleBoxes({ heldIds, ...props }: InputProps & { heldIds: number[] }): ReactNode {
  const query = useQuery({ queryKey: ['grantable-roles'], queryFn: grantableRoles });
  const [search, setSearch] = useState('');
  const ticked = ((props.value ?? []) as number[]).map(String);
  const offered = query.data?.filter(({ id, status }) => status === 1 && !heldIds.includes(id)) ?? [];
  const shown = offered.filter(
    ({ id, role_name }) => ticked.includes(String(id)) || role_name.toLowerCase().includes(search.trim().toLowerCase()),
  );
  const find = t('Find a role');
  return (
    <Stack gap={4}>
      <Checkbox.Group
        {...labelling(props)}
        value={ticked}
        onChange={(ids) => props.onChange(ids.length > 0 ? ids.map(Number) : undefined)}
      >
        <Loaded query={query}>
          {() => (
            <div className="role-boxes user-text">
              {shown.map(({ id, role_name, role_desc }) => (
                <Checkbox key={id} value={String(id)} label={role_name} description={role_desc} />
              ))}
              {shown.length === 0 && <Text size="sm">{t('There is no role that you can give.')}</Text>}
            </div>
          )}
        </Loaded>
      </Checkbox.Group>
      {offered.length > MAX_WITHOUT_SEARCH && (
        <TextInput
          type="search"
          size="xs"
          aria-label={find}
          placeholder={find}
          value={search}
          onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
          onChange={({ target }) => setSearch(target.value)}
        />
      )}
    </Stack>
  );
}

export function rolesField(heldIds: number[] = []): FormField {
  return {
    name: 'role_ids',
    label: t('Roles'),
    hint: t('Only roles within your own permissions are offered'),
    Input: (props) => <RoleBoxes {...props} heldIds={heldIds} />,
  };
}
