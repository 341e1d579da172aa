import { Button, Checkbox, Popover, Stack } from '@mantine/core';
import { useLocalStorage } from '@mantine/hooks';
import { IconColumns } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { type Column, layoutOf } from '../../components/data-table.tsx';
import { showIn, Tag } from '../../components/field-value.tsx';
import type { FormField } from '../../components/fields.ts';
import { NameLink } from '../../components/names.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { nameOfRow, OWNER, type Resource, type Row, SHOP } from '../../resources.ts';

export const CREATED: FormField = { name: 'created_at', label: t('Created'), kind: 'time' };
const UPDATED: FormField = { name: 'updated_at', label: t('Last changed'), kind: 'time' };
const ID: FormField = { name: 'id', label: 'ID', kind: 'integer' };

/** About how many pixels a column needs, the most telling kind first. Other kinds are shown only when chosen. */
const WIDTHS = {
  choice: 110,
  cents: 100,
  money: 120,
  reference: 170,
  text: 160,
  time: 160,
  integer: 90,
  number: 90,
  boolean: 80,
};

/** What is left at 1366 px beside the name, the owner and the date. */
const ROOM = 450;

/** The fields that say most about a row and fit into `room`, in their declared order. */
export function mostUsefulFields(fields: FormField[], room = ROOM): FormField[] {
  const fitting = new Set<FormField>();
  let left = room;
  for (const [kind, width] of Object.entries(WIDTHS)) {
    for (const field of fields.filter((each) => each.kind === kind)) {
      if (width > left) break;
      fitting.add(field);
      left -= width;
    }
  }
  return fields.filter((field) => fitting.has(field));
}

export function besidesTitle({ shown, titleField }: Resource): FormField[] {
  return shown.filter(({ name }) => name !== titleField);
}

export function fieldColumn(field: FormField): Column<Row> {
  return { ...layoutOf(field), cell: (row) => showIn(row, field) };
}

export function pathOfRow({ path }: Resource, { id }: Row): string {
  return `/${path}/${id}`;
}

export function SharedTag({ row }: { row: Row }): ReactNode {
  return row.from_above && <Tag tone="plain">{t('Shared with you')}</Tag>;
}

export function titleColumn(resource: Resource): Column<Row> {
  return {
    title: resource.shown.find(({ name }) => name === resource.titleField)?.label ?? t('Name'),
    wraps: true,
    cell: (row) => (
      <>
        <NameLink to={pathOfRow(resource, row)}>{nameOfRow(resource, row)}</NameLink> <SharedTag row={row} />
      </>
    ),
  };
}

/** The fields to show as columns, and the control that chooses them. The choice stays in this browser. */
export function useChosenFields(resource: Resource): [FormField[], ReactNode] {
  const own = besidesTitle(resource);
  const { me, seesAllShops } = useSession();
  const shop = seesAllShops ? [SHOP] : [];
  const all = [...own, OWNER, ...shop, CREATED, UPDATED, ID];
  const [stored, store, forget] = useLocalStorage<string[] | undefined>({
    key: `canopy.columns.${me.id}.${resource.path}`,
    getInitialValueInEffect: false,
  });
  const names = Array.isArray(stored)
    ? stored
    : [...mostUsefulFields(own), OWNER, ...shop, CREATED].map(({ name }) => name);
  const chooser = (
    <Popover position="bottom-end" shadow="md" trapFocus returnFocus>
      <Popover.Target>
        <Button variant="default" leftSection={<IconColumns size={16} />}>
          {t('Columns')}
        </Button>
      </Popover.Target>
      <Popover.Dropdown>
        <Checkbox.Group aria-label={t('Columns')} value={names} onChange={store}>
          <Stack gap="xs">
            {all.map(({ name, label }) => (
              <Checkbox key={name} value={name} label={label} />
            ))}
          </Stack>
        </Checkbox.Group>
        <Button variant="subtle" size="xs" mt="xs" fullWidth onClick={forget}>
          {t('Reset')}
        </Button>
      </Popover.Dropdown>
    </Popover>
  );
  return [all.filter(({ name }) => names.includes(name)), chooser];
}
