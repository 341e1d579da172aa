import type { Api } from '../../../client/index.ts';
import { kindOf } from '../../../core/values/kinds.ts';
import { TIME_ZONE } from '../../format.ts';
import type { Task } from './task-progress.tsx';

export type Importable = Api['GET /orders/import/fields']['data'];
export type Result = NonNullable<Task['result']>;
export type SheetColumn = NonNullable<Result['columns']>[number];

/** What the person has said so far. */
export interface Plan {
  file: File | null;
  encoding?: string;
  sheet?: string;
  dateOrder?: string;
  /** The file's columns, as the server matched them by their headings. */
  found: SheetColumn[];
  /** The person's own matches, by position. Null skips the column. */
  matches: Record<number, string | null>;
  /** The positions whose matches are only guessed from their headings. */
  suggested: number[];
  /** Those whose headings say the unit of their amounts. */
  withUnit: number[];
  mode: string;
  matchBy?: string;
  /** Never filled in for them. */
  unit?: string;
}

export interface StepProps {
  plan: Plan;
  importable: Importable;
  change(changes: Partial<Plan>): void;
}

/** The field that each column becomes: null if it is skipped, and undefined while that is open. */
export function targetsOf({ found, matches }: Plan, { fields }: Importable): (string | null | undefined)[] {
  return found.map(({ field, state }, position) => {
    if (position in matches) return matches[position];
    if (state === 'unknown') return undefined;
    return fields.some(({ name }) => name === field) ? field : null;
  });
}

export function fieldsOf(plan: Plan, importable: Importable): Importable['fields'] {
  const targets = targetsOf(plan, importable);
  return importable.fields.filter(({ name }) => targets.includes(name));
}

/** Those of the file's columns by which a stored row can be found. */
export function keysOf(plan: Plan, importable: Importable): Importable['fields'] {
  const inFile = fieldsOf(plan, importable);
  return importable.match_by.flatMap((key) => inFile.filter(({ name }) => name === key));
}

/** What is in force: a key whose column has been skipped since no longer counts. */
export function modeOf(plan: Plan, importable: Importable): { mode: string; match_by?: string } {
  const keys = keysOf(plan, importable).map(({ name }) => name);
  if (plan.mode === 'create' || keys.length === 0) return { mode: 'create' };
  return { mode: plan.mode, match_by: keys.find((key) => key === plan.matchBy) ?? keys[0] };
}

/** An export for programs has Canopy's own names for headings, and its amounts in the smallest unit. */
function isPlainExport({ found }: Plan): boolean {
  return (
    ['id', 'created_at', 'updated_at'].every((name) => found.some(({ heading }) => heading === name)) &&
    found.every(({ heading, field }) => heading === field)
  );
}

export function needsUnit(plan: Plan, importable: Importable): boolean {
  const isAmount = (target: unknown): boolean =>
    importable.fields.some(({ name, kind }) => name === target && kindOf({ kind }).isAmount);
  return (
    !isPlainExport(plan) &&
    targetsOf(plan, importable).some((target, position) => isAmount(target) && !plan.withUnit.includes(position))
  );
}

export function requestOf(plan: Plan, importable: Importable): object {
  const { file, encoding, sheet, unit } = plan;
  const targets = targetsOf(plan, importable);
  // What is shown as skipped must be skipped, whatever its heading says.
  const columns = targets.flatMap((target, position) =>
    position in plan.matches || (target === null && plan.found[position]?.state === 'read')
      ? [[`#${position + 1}`, target]]
      : [],
  );
  return {
    file,
    encoding,
    sheet,
    ...modeOf(plan, importable),
    amount_unit: isPlainExport(plan) ? 'cents' : unit,
    date_order: plan.dateOrder,
    time_zone: TIME_ZONE,
    columns: JSON.stringify(Object.fromEntries(columns)),
  };
}
