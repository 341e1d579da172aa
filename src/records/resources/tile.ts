import type { Resource } from './resource.ts';

/** Why the tile cannot be shown, if it cannot. One that was inherited may name what an extension has dropped. */
export function objectionToTile({ tile, dimensions, listing }: Resource): string | undefined {
  if (tile?.sum && !dimensions.sums.includes(tile.sum)) return `cannot add up ${tile.sum}, which is no shown number`;
  const [unfit] =
    Object.entries(tile?.filters ?? {}).find(
      ([name, value]) => ['from', 'to'].includes(name) || !listing.filterShape[name]?.safeParse(value).success,
    ) ?? [];
  return unfit && `has the filter ${unfit}, which the list does not take with that value, or which the dashboard sets`;
}

export function assertSoundTile(resource: Resource): void {
  const objection = objectionToTile(resource);
  if (objection) throw new Error(`The tile of ${resource.path} ${objection}`);
}
