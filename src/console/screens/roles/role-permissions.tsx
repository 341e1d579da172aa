import { Alert, Button, Group } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api, queries } from '../../api.ts';
import { confirm, notifySaved } from '../../components/actions.tsx';
import { flatten, PermissionTree } from '../../components/permission-tree.tsx';
import { Failure, Loaded } from '../../components/states.tsx';
import { useDraft } from '../../drafts.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { changingWith } from './needs.ts';

export function RolePermissions({ role, lock }: { role: Schemas['Role']; lock: string | undefined }): ReactNode {
  const { can, resources } = useSession();
  const [changes, setChanges] = useState(new Map<number, boolean>());
  const query = useQuery({
    queryKey: ['role-permissions', role.id],
    async queryFn() {
      const held = await api.get('/roles/{id}/permissions', { params: { id: role.id } });
      const known = await api.get(can('permission:read') ? '/permissions/tree' : '/profile/permissions');
      const knownIds = new Set(flatten(known).map(({ id }) => id));
      const others = held.filter(({ id }) => !knownIds.has(id)).map((permission) => ({ ...permission, children: [] }));
      return { tree: [...known, ...others], held: new Set(held.map(({ id }) => id)) };
    },
  });
  const differing = (wanted: boolean): number[] =>
    [...changes]
      .filter(([id, isTicked]) => isTicked === wanted && query.data?.held.has(id) !== wanted)
      .map(([id]) => id);
  const [added, removed] = [differing(true), differing(false)];
  useDraft(added.length + removed.length > 0);

  // Adding comes first: taking away may remove the very permission that adding needs.
  async function apply(): Promise<void> {
    try {
      if (added.length > 0)
        await api.post('/roles/{id}/permissions', { params: { id: role.id }, body: { perm_ids: added } });
      for (const perm_id of removed)
        await api.delete('/roles/{role_id}/permissions/{perm_id}', { params: { role_id: role.id, perm_id } });
    } finally {
      await queries.invalidateQueries();
    }
    setChanges(new Map());
  }
  const save = useMutation({ mutationFn: apply, onSuccess: notifySaved });
  const submit = (): void => {
    if (removed.length === 0) save.mutate();
    else
      confirm(
        t('Take away'),
        t('Permissions that every holder of this role loses at once: {count}.', { count: removed.length }),
        apply,
      );
  };

  return (
    <Loaded query={query}>
      {({ tree, held }) => {
        const obstacle = ({ id, perm_code }: Schemas['PermissionNode']): string | undefined =>
          lock ? '' : held.has(id) || can(perm_code) ? undefined : t('You do not hold this yourself');
        return (
          <>
            {lock && (
              <Alert color="gray" role="note">
                {lock}
              </Alert>
            )}
            <PermissionTree
              tree={tree}
              isTicked={({ id }) => changes.get(id) ?? held.has(id)}
              obstacle={obstacle}
              set={(node, isTicked) => {
                const along = changingWith(node, isTicked, tree, resources).filter(
                  (each) => obstacle(each) === undefined,
                );
                setChanges(new Map([...changes, ...along.map(({ id }) => [id, isTicked] as const)]));
              }}
            />
            {save.error && <Failure error={save.error} />}
            {!lock && (
              <Group justify="flex-end" className="form-buttons">
                <Button disabled={added.length + removed.length === 0} loading={save.isPending} onClick={submit}>
                  {t('Save permissions')}
                </Button>
              </Group>
            )}
          </>
        );
      }}
    </Loaded>
  );
}
