import type { Schemas } from '../../../client/index.ts';
import { flatten } from '../../components/permission-tree.tsx';
import type { Resource } from '../../resources.ts';

type Node = Schemas['PermissionNode'];

/** The codes without which the console gives no way to use this one, besides the screen that it stands under. */
function neededFor(code: string, resources: Resource[]): string[] {
  if (code === 'account:assign') return ['role:read'];
  const [name, action] = code.split(':');
  const resource = resources.find((each) => each.name === name);
  // Only what is in the bin can be erased, and a new owner is chosen by name.
  if (resource && action === 'erase') return [`${name}:delete`];
  if (resource && action === 'transfer') return ['account:read'];
  const required = action === 'create' ? resource?.writable.filter((field) => field.required) : [];
  return (required ?? [])
    .flatMap(({ refersTo }) => resources.filter(({ path }) => path === refersTo))
    .map((target) => `${target.name}:read`);
}

/** A box with those that change along: ticked, all that it needs; unticked, all that stand under it. */
export function changingWith(node: Node, isTicked: boolean, tree: Node[], resources: Resource[]): Node[] {
  if (!isTicked) return flatten([node]);
  const all = flatten(tree);
  const found = new Map([[node.id, node]]);
  for (const { id, perm_code } of found.values()) {
    const codes = neededFor(perm_code, resources);
    for (const other of all)
      if (codes.includes(other.perm_code) || other.children.some((child) => child.id === id))
        found.set(other.id, other);
  }
  return [...found.values()];
}
