import { Button, Group, Paper, Text } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { t } from '../language.ts';
import type { Action } from './actions.tsx';

export interface Ticks<Item> {
  /** Only what is in view can be acted on. */
  items: Item[];
  shown: Item[];
  set(items: Item[]): void;
}

export function useTicks<Item extends { id: number }>(shown: Item[] = []): Ticks<Item> {
  const [ids, setIds] = useState<number[]>([]);
  const items = shown.filter(({ id }) => ids.includes(id));
  // A row that leaves the view must not come back ticked.
  if (items.length < ids.length) setIds(items.map(({ id }) => id));
  return { items, shown, set: (next) => setIds(next.map(({ id }) => id)) };
}

/** What can be done to the ticked rows. It floats, so that ticking one does not move the others. */
export function TickedBar<Item>({ ticks, actions }: { ticks: Ticks<Item>; actions: (Action | false)[] }): ReactNode {
  const count = ticks.items.length;
  if (count === 0) return null;
  return (
    <Paper className="ticked-bar" withBorder shadow="md" p="xs" role="group" aria-label={t('Selected rows')}>
      <Group gap="xs" justify="center">
        <Text size="sm" fw={600} px="xs" role="status">
          {t('{count} selected', { count })}
        </Text>
        {actions
          .filter((action) => action !== false)
          .map(({ label, isDangerous, run }) => (
            <Button key={label} size="xs" color={isDangerous ? 'red' : undefined} variant="light" onClick={run}>
              {label}
            </Button>
          ))}
        {count < ticks.shown.length && (
          <Button size="xs" variant="subtle" className="phone-only" onClick={() => ticks.set(ticks.shown)}>
            {t('Select all shown')}
          </Button>
        )}
        <Button size="xs" variant="subtle" onClick={() => ticks.set([])}>
          {t('Deselect')}
        </Button>
      </Group>
    </Paper>
  );
}
