import { bindingsOf } from '../../core/config.ts';
import { ignoreUndo, Undo } from '../../core/db/failures.ts';
import { renewStatistics } from '../../core/db/statistics.ts';
import { errorBecause } from '../../core/errors.ts';
import { auditLogs } from '../../core/tables/logs.ts';
import type { ImportReport, RowProblem, TaskResult } from '../../core/tables/tasks.ts';
import { t } from '../../core/text.ts';
import { fieldName } from '../../core/validation/field-name.ts';
import { uploadKey } from '../../jobs/tasks/files.ts';
import type { Run } from '../../jobs/tasks/kind.ts';
import type { Exchange } from '../exchange.ts';
import { unreadable } from '../sheets/sheet.ts';
import { Findings, MAX_PROBLEMS } from './findings.ts';
import {
  checkHeader,
  describeColumns,
  type Expected,
  fieldsIn,
  findHeader,
  type Header,
  noHeader,
  warnOfHeader,
} from './header.ts';
import type { Importer, Intent, Outcome } from './importer.ts';
import { assertModeAllowed, type ImportOptions, importOptions, MAX_IMPORT_ROWS, mappingOf } from './options.ts';
import { PREVIEW_ROWS, previewOf } from './preview.ts';
import { addValues } from './problem-values.ts';
import { RowReader } from './read-rows.ts';

interface OpenImport {
  run: Run;
  exchange: Exchange;
  expected: Expected;
  header: Header;
  intent: Intent;
  reader: RowReader;
  importer: Importer;
  needs: string[];
}

/** What one pass over the file has done. */
class Pass extends Findings {
  rows = 0;
  readonly preview: ImportReport['preview'] = [];
  readonly changes: ImportReport['preview'] = [];
  readonly counts = { create: 0, update: 0, none: 0 };
}

function resultOf({ header, expected, intent, needs }: OpenImport, pass: Pass, isKept: boolean): TaskResult {
  const columns = describeColumns(header, intent.mode === 'create' ? undefined : intent.matchBy);
  const withHeading = <Remark extends Partial<RowProblem>>(remark: Remark): Remark => ({
    ...remark,
    heading: columns.find(({ field, heading }) => (field ?? (heading && fieldName([heading]))) === remark.field)
      ?.heading,
  });
  warnOfHeader(header, expected, pass.warnings);
  const { create, update, none } = pass.counts;
  return {
    rows: pass.rows,
    imported: isKept ? create + update : 0,
    errors: pass.problems.list.map(withHeading),
    warnings: pass.warnings.list.map(withHeading).sort((a, b) => (a.row ?? 0) - (b.row ?? 0)),
    sheet: header.sheet.name,
    header_row: header.number,
    columns,
    columns_with_unit: header.columns.flatMap((column, index) => (column?.unit ? [index] : [])),
    preview: pass.preview,
    preview_of_changes: intent.mode === 'create' ? undefined : pass.changes,
    sums: pass.sums,
    created: create,
    updated: update,
    unchanged: none,
    needs,
  };
}

async function survey({ run, reader, importer }: OpenImport): Promise<number> {
  let total = 0;
  for await (const rows of reader.pass(new Findings())) {
    total += rows.length;
    if (total > MAX_IMPORT_ROWS)
      throw errorBecause('tooLarge', t('a file holds at most {max} rows', { max: MAX_IMPORT_ROWS }));
    await importer.survey?.(run.db, rows);
    await run.report(0, null);
  }
  return total;
}

/** Checks and stores every row in one transaction, which commits only if `keep` is set and no row had a problem. */
async function writeAll(opened: OpenImport, total: number, keep: boolean): Promise<Pass> {
  const { run, exchange, intent, reader, importer } = opened;
  let pass = new Pass();
  const attempt = run.db.transaction(async (db) => {
    pass = new Pass();
    await run.report(0, total);
    await importer.begin(db, pass.problems);
    for await (const rows of reader.pass(pass)) {
      const outcomes = (await importer.write(db, rows, pass)).sort((a, b) => a.number - b.number);
      for (const { action } of outcomes) pass.counts[action]++;
      const fill = async (shown: Pass['preview'], from: Outcome[]): Promise<unknown> =>
        shown.push(...(await previewOf(db, exchange, intent.fields, from.slice(0, PREVIEW_ROWS - shown.length))));
      await fill(pass.preview, outcomes);
      if (intent.mode !== 'create')
        await fill(
          pass.changes,
          outcomes.filter(({ action }) => action !== 'none'),
        );
      pass.rows += rows.length;
      await run.report(pass.rows, Math.max(total, pass.rows));
      if (!pass.problems.isFull) continue;
      pass.rows = total;
      break;
    }
    if (pass.problems.list.length === 0) await importer.check?.(db, pass.problems);
    if (!keep || pass.problems.list.length > 0) throw new Undo();
    for (const changed of [exchange.table, auditLogs])
      await renewStatistics(db.services.store, changed, pass.rows - pass.counts.none);
    await importer.finish?.(db);
    await run.succeed(resultOf(opened, pass, true), db);
  });
  await attempt.catch(ignoreUndo);
  return pass;
}

async function refuse(opened: OpenImport, pass: Pass): Promise<void> {
  await addValues(opened.header, pass.problems.list);
  const { length } = pass.problems.list;
  const count = `${length}${length < MAX_PROBLEMS ? '' : '+'}`;
  const error = t('Nothing was imported. Problems found: {found}', { found: count });
  return opened.run.fail(error, resultOf(opened, pass, false));
}

async function openImport(run: Run, exchange: Exchange, options: ImportOptions): Promise<OpenImport> {
  const needs = assertModeAllowed(run.db, exchange, options);
  const { config } = run.db.services;
  const upload = await bindingsOf(config).FILES.get(uploadKey(run.task));
  if (!upload) throw unreadable(t('is no longer stored; upload it again'));
  const { mode = 'create', match_by: matchBy = 'id' } = options;
  const fields = exchange.importFields();
  const required = mode === 'create' ? fields.filter((field) => field.required).map(({ name }) => name) : [matchBy];
  const expected = { fields, required, mapping: mappingOf(exchange, options), sheet: options.sheet };
  const { openSheets } = await import('../sheets/open.ts');
  const header = await findHeader(openSheets(new Uint8Array(await upload.arrayBuffer()), options.encoding), expected);
  if (!header) throw unreadable(noHeader(expected));
  const intent = { mode, matchBy, fields: fieldsIn(header) };
  return {
    run,
    exchange,
    expected,
    header,
    intent,
    needs,
    reader: new RowReader(header, options),
    importer: exchange.importer(config, intent),
  };
}

export async function runImport(run: Run, exchange: Exchange): Promise<void> {
  const options = importOptions.parse(run.task.options);
  const opened = await openImport(run, exchange, options);
  const opening = new Pass();
  if (opened.intent.fields.length === 0) opening.problems.add(opened.header.number, 'file', noHeader(opened.expected));
  checkHeader(opened.header, opened.expected, opening.problems);
  if (opening.problems.list.length > 0) return refuse(opened, opening);

  const total = await survey(opened);
  const prepare = opened.importer.preparation?.();
  if (options.dry_run || prepare) {
    const trial = await writeAll(opened, total, false);
    if (trial.problems.list.length > 0) return refuse(opened, trial);
    if (options.dry_run) return run.succeed(resultOf(opened, trial, false));
    await prepare?.(() => run.report(0, total));
  }
  const pass = await writeAll(opened, total, true);
  if (pass.problems.list.length > 0) await refuse(opened, pass);
}
