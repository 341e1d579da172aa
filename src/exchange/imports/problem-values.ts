import type { RowProblem } from '../../core/tables/tasks.ts';
import type { Header } from './header.ts';
import { SECRET_FIELDS } from './importer.ts';

const SHOWN_LENGTH = 100;

/** Gives each problem the text of its cell. A file with passwords shows none, since a shifted row may have one anywhere. */
export async function addValues({ sheet, number, columns }: Header, problems: RowProblem[]): Promise<void> {
  const byRow = Map.groupBy(
    problems.filter(({ row }) => row > number),
    ({ row }) => row,
  );
  if (byRow.size === 0 || columns.some((column) => SECRET_FIELDS.includes(column?.field.name ?? ''))) return;
  for await (const rows of sheet.rows()) {
    for (const row of rows) {
      for (const problem of byRow.get(row.number) ?? []) {
        const text = row.cells[columns.findIndex((column) => column?.field.name === problem.field)]?.text;
        if (text?.trim()) problem.value = text.slice(0, SHOWN_LENGTH).toWellFormed().replaceAll('\0', '');
      }
      byRow.delete(row.number);
    }
    if (byRow.size === 0) return;
  }
}
