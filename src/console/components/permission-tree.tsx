import { Checkbox, Stack } from '@mantine/core';
import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Schemas } from '../../client/index.ts';
import { api } from '../api.ts';
import { listed } from '../format.ts';
import { permissionName, withPermissionNames } from '../language.ts';

type Node = Schemas['PermissionNode'];

interface Boxes {
  isTicked(node: Node): boolean;
  /** Why the box cannot be changed, if it cannot. An empty reason is one that the page has given already. */
  obstacle?(node: Node): string | undefined;
  set(node: Node, isTicked: boolean): void;
}

export function flatten(nodes: Node[], depth = 0): (Node & { depth: number })[] {
  return nodes.flatMap((node) => [{ ...node, depth }, ...flatten(node.children, depth + 1)]);
}

export function useOwnPermissions(): UseQueryResult<Node[]> {
  return useQuery({ queryKey: ['own-permissions'], queryFn: () => api.get('/profile/permissions'), staleTime: 60_000 });
}

/** By their names, except those that the reader does not hold. */
export function PermissionNames({ codes }: { codes: string[] }): ReactNode {
  const known = flatten(useOwnPermissions().data ?? []);
  const names = codes.map((code) => {
    const found = known.find(({ perm_code }) => perm_code === code);
    return found ? permissionName(found) : withPermissionNames(code);
  });
  return listed(names);
}

function Branch({ node, ...boxes }: { node: Node } & Boxes): ReactNode {
  const obstacle = boxes.obstacle?.(node);
  return (
    <Stack gap={6}>
      <Checkbox
        label={permissionName(node)}
        fw={node.perm_type === 1 ? 600 : undefined}
        description={obstacle || undefined}
        disabled={obstacle !== undefined}
        styles={{ label: { color: 'var(--mantine-color-text)' }, description: { fontWeight: 400 } }}
        checked={boxes.isTicked(node)}
        onChange={({ target }) => boxes.set(node, target.checked)}
      />
      {node.children.length > 0 && (
        <Stack gap={6} pl="lg">
          {node.children.map((child) => (
            <Branch key={child.id} node={child} {...boxes} />
          ))}
        </Stack>
      )}
    </Stack>
  );
}

export function PermissionTree({ tree, ...boxes }: { tree: Node[] } & Boxes): ReactNode {
  return (
    <div className="permission-tree">
      {tree.map((node) => (
        <Branch key={node.id} node={node} {...boxes} />
      ))}
    </div>
  );
}
