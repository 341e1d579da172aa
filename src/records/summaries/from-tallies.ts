import { type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { possibleTallyOf, sumsOf } from '../../access/scope/totals.ts';
import { columnEquatedBy } from '../../api/lists/filters.ts';
import { columnAt, keyOfColumn } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { PLAN_FOR_VALUES } from '../../core/db/plans.ts';
import { byBranch, MAX_SUMS } from '../../core/tallies/read.ts';
import { NOT } from '../resources/dimensions.ts';
import { groupsFromRows } from './from-rows.ts';
import { periodsFor } from './periods.ts';
import { type Group, isTimeUnit, type Question, tooManyGroups } from './question.ts';

function valueIn(bucket: string, column: PgColumn): unknown {
  if (bucket === '') return null;
  return column.dataType === 'number' ? Number(bucket) : column.dataType === 'boolean' ? bucket === 'true' : bucket;
}

/** What the filters ask of a bucket's value. Undefined if one of them is about something that the tally does not keep. */
function testsOf(
  { resource, filters }: Question,
  field: string | undefined,
): ((value: unknown) => boolean)[] | undefined {
  const { listing, dimensions, table } = resource;
  const tests: ((value: unknown) => boolean)[] = [];
  for (const [name, given] of Object.entries(filters)) {
    if (dimensions.hasPeriod && ['from', 'to'].includes(name) && given instanceof Date) continue;
    const filter = listing.filters[name];
    if (!field || !filter || given === '') return undefined;
    if (columnEquatedBy(filter, given) === columnAt(table, field))
      tests.push((value) => String(value) === String(given) && value !== null);
    else if (name === field + NOT && name in dimensions.filters) tests.push((value) => value !== given);
    else return undefined;
  }
  return tests;
}

/** A tally of the whole table has one bucket for the rows of all roots, and for those without an owner. */
async function rowsAtTop(db: ScopedDb, { resource: { table } }: Question): Promise<SQL | undefined> {
  const ofRoots = (others: SQL): SQL =>
    sql`${table.owner_id} is null or ${table.owner_id} = any(array(select top.id from tb_account top where top.parent_id is null and ${others}))`;
  const found = await selfScoped(db).execute(
    sql`select from ${table} where ${allOf(db.scope.readable(table), ofRoots(sql`top.id <> ${db.caller.id}`), PLAN_FOR_VALUES)} limit 1`,
  );
  return found.length > 0 ? ofRoots(sql`true`) : undefined;
}

/** Undefined where no tally can answer. Several groups may have the same keys. */
export async function groupsFromTally(db: ScopedDb, question: Question): Promise<Group[] | undefined> {
  const { resource, by, sum, filters, zone } = question;
  const { table, dimensions } = resource;
  const spec = possibleTallyOf(db, table)?.spec;
  if (!spec || (sum && columnAt(table, sum).name !== spec.sum)) return undefined;
  const field = spec.by && keyOfColumn(table, spec.by);
  const tests = testsOf(question, field);
  const [unit, secondUnit] = by.filter(isTimeUnit);
  if (!tests || secondUnit || !by.every((name) => [unit, 'branch', field].includes(name))) return undefined;

  const [isByBranch, isTimed] = [by.includes('branch'), Boolean(unit || filters.from || filters.to)];
  if (isTimed && dimensions.timeField !== 'created_at') return undefined;
  const periods = isTimed || isByBranch ? periodsFor(unit, filters, zone) : undefined;
  if (isTimed && !periods) return undefined;
  const [all, atTop] = await Promise.all([
    sumsOf(db, table, periods && (isByBranch ? byBranch(periods.calendar) : periods.calendar)),
    isByBranch && db.scope.isUnrestricted ? rowsAtTop(db, question) : undefined,
  ]);
  if (all.length > MAX_SUMS) throw tooManyGroups();
  const sums = all.filter(({ count }) => count !== 0);
  if (sums.some((each) => periods?.isVague(each))) return undefined;

  const groups = sums.flatMap((each): Group[] => {
    const [, child = '', bucket = each.bucket] = (isByBranch && /^(\d*) (.*)$/s.exec(each.bucket)) || [];
    const value = field && valueIn(bucket, columnAt(table, field));
    if (!tests.every((test) => test(value)) || (atTop && !child)) return [];
    const keyFor = (name: string): unknown =>
      name === 'branch' ? Number(child) || db.caller.id : name === unit ? periods?.keyOf(each) : value;
    return [{ keys: by.map(keyFor), count: each.count, sum: each.amount }];
  });
  return atTop ? [...groups, ...(await groupsFromRows(db, question, atTop))] : groups;
}
