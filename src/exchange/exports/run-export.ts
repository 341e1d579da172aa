import * as z from 'zod';
import { guardsPassed, missingToRead } from '../../access/rights/field-guards.ts';
import type { Position } from '../../api/lists/cursor.ts';
import { countRows, positionOf, readRows } from '../../api/lists/read-rows.ts';
import { uploadPieces } from '../../core/buckets.ts';
import { bindingsOf } from '../../core/config.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { errorBecause } from '../../core/errors.ts';
import { matchLanguage } from '../../core/language/languages.ts';
import { t } from '../../core/text.ts';
import { resultKey } from '../../jobs/tasks/files.ts';
import type { Run } from '../../jobs/tasks/kind.ts';
import type { Exchange } from '../exchange.ts';
import { FORMATS, fileFormat } from './formats.ts';
import { PLAIN, readableStyle } from './styles.ts';

const ROWS_PER_BATCH = 2500;

const presentation = z.object({
  style: z.string().optional(),
  time_zone: z.string().default('UTC'),
});

export async function runExport(run: Run, exchange: Exchange): Promise<void> {
  const { db, task } = run;
  const { table, listing } = exchange;
  const format = FORMATS[fileFormat.parse(task.options.format)];
  // A resource's own filter overrides the built-in parameter of that name.
  const own = Object.entries(task.options).filter(([name]) => !(name in listing.filterShape));
  const { style: styleName, time_zone } = presentation.parse(Object.fromEntries(own));
  const filters = z.object(listing.filterShape).parse(task.options);
  const where = listing.where(db, { ...(!('time_zone' in listing.filterShape) && { time_zone }), ...filters });
  const total = await countRows(db, table, where);
  if (total > format.maxRows)
    throw errorBecause(
      'tooLarge',
      t('this format takes at most {maxRows} rows; narrow the filters', { maxRows: format.maxRows }),
    );

  const titles = styleName === 'readable' ? exchange.titles(db) : undefined;
  const style = titles
    ? readableStyle(exchange.importFields(), matchLanguage([String(task.options.$language)]) ?? 'en', time_zone)
    : PLAIN;
  const omitted = titles ? [] : await exchange.onlyReadable?.(db);
  const fields = exchange
    .exportFields()
    .filter(({ name }) => !missingToRead(db, table, name) && !omitted?.includes(name))
    .flatMap((field) => [...(titles?.fields.filter(({ standsFor }) => standsFor === field.name) ?? []), field]);
  const ordering = { sort: 'created_at', order: 'asc', column: table.created_at } as const;
  let done = 0;
  async function* pieces(): AsyncGenerator<Uint8Array> {
    const writer = await format.writer(fields);
    yield* writer.write([fields.map(style.heading)]);
    for (let after: Position | undefined, isLast = false; !isLast; ) {
      await run.report(done, Math.max(total, done));
      const limit = Math.min(ROWS_PER_BATCH, format.maxRows - done);
      const { rows } = await readRows(db, table, { where: () => where, ordering, after, offset: 0, limit });
      const named = await exchange.withNames(db, (await titles?.add(rows)) ?? rows);
      yield* writer.write(named.map((row) => fields.map((field) => style.value(row[field.name], field, row))));
      done += rows.length;
      after = rows.slice(-1).map(positionOf)[0];
      isLast = rows.length < ROWS_PER_BATCH;
    }
    yield* writer.end();
  }
  await uploadPieces(bindingsOf(db.services.config).FILES, resultKey(task), pieces());

  await db.transaction(async (inside) => {
    const after = { ...task.options, $language: undefined, count: done };
    await inside
      .unscopedWriter("the caller's own export")
      .record({ action: 'export', table, recordId: null, subject: ownershipOf(db.caller), after });
    await run.succeed({ rows: done, needs: [...guardsPassed(db, table), ...(titles?.needs ?? [])] }, inside);
  });
}
