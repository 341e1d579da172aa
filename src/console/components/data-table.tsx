import { Checkbox, Paper, Table, UnstyledButton, VisuallyHidden } from '@mantine/core';
import { IconArrowDown, IconArrowsSort, IconArrowUp } from '@tabler/icons-react';
import type { MouseEvent, ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { kindOf } from '../../core/values/kinds.ts';
import { t } from '../language.ts';
import type { FormField } from './fields.ts';
import { type Pages, ShowMore } from './pages.tsx';
import { Empty, Loaded } from './states.tsx';
import { type Ticks, withAllShown } from './ticks.tsx';

export interface Column<Row> {
  title: string;
  cell(row: Row): ReactNode;
  isNumeric?: boolean;
  /** For text of any length, which gives way so that the table fits. */
  wraps?: boolean;
  sorting?: { order: 'ascending' | 'descending' | 'none'; toggle(): void };
}

export function layoutOf({ label, kind = 'text' }: FormField): Omit<Column<unknown>, 'cell'> {
  return {
    title: label,
    isNumeric: Boolean(kindOf({ kind }).typed),
    wraps: ['text', 'lines', 'json', 'reference', 'account', 'shop'].includes(kind),
  };
}

interface Props<Row> {
  label: string;
  /** On a phone each row is a card, headed by the first. */
  columns: Column<Row>[];
  actions?(row: Row): ReactNode;
  /** Where a click on the row leads. One of its cells must link there too, for the keyboard. */
  pathOf?(row: Row): string;
  ticks?: Ticks<Row> & { nameOf(row: Row): string };
  /** Stays a table on a phone. */
  isNarrow?: boolean;
}

const ARROWS = { ascending: IconArrowUp, descending: IconArrowDown, none: IconArrowsSort };

function Heading<Row>({ title, isNumeric, sorting }: Column<Row>): ReactNode {
  const Arrow = ARROWS[sorting?.order ?? 'none'];
  return (
    <Table.Th scope="col" data-numeric={isNumeric || undefined} aria-sort={sorting?.order}>
      {sorting ? (
        <UnstyledButton fw="inherit" fz="inherit" onClick={sorting.toggle}>
          {title} <Arrow size={12} aria-hidden />
        </UnstyledButton>
      ) : (
        title
      )}
    </Table.Th>
  );
}

/** Not one on a control of the row's, in a menu that it opened, or that ends a selection of text. */
function isPlainClick({ target, currentTarget }: MouseEvent): boolean {
  const element = target as Element;
  return (
    currentTarget.contains(element) && !element.closest('a, button, .tick, .row-actions') && !String(getSelection())
  );
}

export function DataTable<Row extends { id: number }>({
  label,
  columns,
  actions,
  pathOf,
  ticks,
  isNarrow,
  rows,
}: Props<Row> & { rows: Row[] }): ReactNode {
  const navigate = useNavigate();
  const ticked = ticks?.items ?? [];
  return (
    <Table.ScrollContainer type="native" minWidth={0} tabIndex={0} role="group" aria-label={label} pos="relative">
      <Table aria-label={label} tabularNums horizontalSpacing="sm" className="data" data-cards={!isNarrow || undefined}>
        <Table.Thead>
          <Table.Tr>
            {ticks && (
              <Table.Th className="tick">
                <Checkbox
                  size="xs"
                  aria-label={t('Select all shown')}
                  checked={ticks.shown.every((row) => ticked.includes(row))}
                  onChange={({ target }) =>
                    ticks.set(target.checked ? withAllShown(ticks) : ticked.filter((row) => !ticks.shown.includes(row)))
                  }
                />
              </Table.Th>
            )}
            {columns.map((column) => (
              <Heading key={column.title} {...column} />
            ))}
            {actions && (
              <Table.Th className="row-actions">
                <VisuallyHidden>{t('Actions')}</VisuallyHidden>
              </Table.Th>
            )}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {rows.map((row) => (
            <Table.Tr
              key={row.id}
              data-link={pathOf ? true : undefined}
              data-ticked={ticked.includes(row) || undefined}
              onClick={pathOf && ((event) => isPlainClick(event) && navigate(pathOf(row)))}
            >
              {ticks && (
                <Table.Td className="tick">
                  <Checkbox
                    disabled={!ticks.shown.includes(row)}
                    size="xs"
                    aria-label={t('Select {name}', { name: ticks.nameOf(row) })}
                    checked={ticked.includes(row)}
                    onChange={({ target }) =>
                      ticks.set(target.checked ? [...ticked, row] : ticked.filter((other) => other !== row))
                    }
                  />
                </Table.Td>
              )}
              {columns.map(({ title, cell, isNumeric, wraps }, index) => (
                <Table.Td
                  key={title}
                  data-label={index > 0 ? title : undefined}
                  data-numeric={isNumeric || undefined}
                  data-wraps={wraps || undefined}
                >
                  <div>{cell(row)}</div>
                </Table.Td>
              ))}
              {actions && <Table.Td className="row-actions">{actions(row)}</Table.Td>}
            </Table.Tr>
          ))}
        </Table.Tbody>
      </Table>
    </Table.ScrollContainer>
  );
}

export function PagedTable<Row extends { id: number }>({
  pages,
  empty,
  ...table
}: Props<Row> & { pages: Pages<Row>; empty: string }): ReactNode {
  return (
    <Paper withBorder style={{ overflow: 'hidden' }}>
      <Loaded query={pages}>
        {(rows) => (rows.length > 0 ? <DataTable {...table} rows={rows} /> : <Empty>{empty}</Empty>)}
      </Loaded>
      <ShowMore pages={pages} />
    </Paper>
  );
}
