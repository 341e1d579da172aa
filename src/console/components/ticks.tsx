import { Button, Group, Paper, Text } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { t } from '../language.ts';
import type { Action } from './actions.tsx';

export interface Ticks<Item> {
  /** Those on other pages too. */
  items: Item[];
  /** Those in view that can be ticked. */
  shown: Item[];
  set(items: Item[]): void;
}

/** Ticks last across pages, and go when `filters` change: nothing may be acted on that the list no longer stands for. */
export function useTicks<Item extends { id: number }>(shown: Item[] = [], filters: object = {}): Ticks<Item> {
  const list = JSON.stringify(filters);
  const [ticked, setTicked] = useState<{ list: string; items: Item[] }>({ list, items: [] });
  if (ticked.list !== list) setTicked({ list, items: [] });
  const items = ticked.items.map((item) => shown.find(({ id }) => id === item.id) ?? item);
  return { items, shown, set: (next) => setTicked({ list, items: next }) };
}

export function withAllShown<Item>({ items, shown }: Ticks<Item>): Item[] {
  return [...new Set([...items, ...shown])];
}

interface Props<Item> {
  ticks: Ticks<Item>;
  actions: (Action | false)[];
  /** Ticks the rows of the other pages too. */
  takeAll?: { label: string; isBusy: boolean; run(): void };
}

/** What can be done to the ticked rows. It floats, so that ticking one does not move the others. */
export function TickedBar<Item>({ ticks, actions, takeAll }: Props<Item>): ReactNode {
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
        {count < withAllShown(ticks).length && (
          <Button size="xs" variant="subtle" className="phone-only" onClick={() => ticks.set(withAllShown(ticks))}>
            {t('Select all shown')}
          </Button>
        )}
        {takeAll && (
          <Button size="xs" variant="subtle" loading={takeAll.isBusy} onClick={takeAll.run}>
            {takeAll.label}
          </Button>
        )}
        <Button size="xs" variant="subtle" onClick={() => ticks.set([])}>
          {t('Deselect')}
        </Button>
      </Group>
    </Paper>
  );
}
