import * as z from 'zod';
import type { PermissionCode } from '../../access/rights/codes.ts';
import { requireFields } from '../../access/rights/field-guards.ts';
import { requirePermission } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { fieldError } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { text, timeZone, utcOffset } from '../../core/validation/fields.ts';
import { parseInput } from '../../core/validation/issues.ts';
import { DATE_ORDERS } from '../../core/values/date-order.ts';
import type { Column } from '../../core/values/kind.ts';
import type { Exchange } from '../exchange.ts';
import { ENCODINGS, standardName } from '../sheets/encoding.ts';
import { MAX_COLUMNS } from '../sheets/sheet.ts';
import { headingReader } from './headings.ts';

export const MAX_IMPORT_ROWS = 100_000;

export const importOptions = z.object({
  dry_run: z.boolean().optional().meta({ description: 'Check every row, and keep none' }),
  encoding: z
    .string()
    .overwrite(standardName)
    .pipe(z.enum(ENCODINGS))
    .optional()
    .meta({ description: `For CSV whose encoding cannot be told: ${ENCODINGS.join(', ')}` }),
  sheet: text(1, 31).optional().meta({ description: 'For a workbook in which several sheets fit' }),
  amount_unit: z.enum(['cents', 'units']).optional().meta({ description: 'With units, 12.50 is read as 1250 cents' }),
  date_order: z
    .enum(DATE_ORDERS)
    .optional()
    .meta({ description: 'For a column of dates such as 03/04/2026 whose own values do not tell' }),
  utc_offset: utcOffset.optional().meta({ description: 'Minutes east of UTC, for times without a zone' }),
  time_zone: timeZone.optional().meta({ description: 'An IANA name, in place of utc_offset' }),
  mode: z
    .enum(['create', 'update', 'upsert'])
    .optional()
    .meta({ description: 'create unless given. The others need the permission to update' }),
  match_by: text(1, 100)
    .optional()
    .meta({ description: 'The field by which update and upsert find a row; id unless given' }),
  columns: text(0, 10_000)
    .optional()
    .meta({
      description: 'A JSON object that maps a heading, or a position such as #3, to a field, or to null to skip it',
      examples: ['{"Order #":"order_no","Region":null}'],
    }),
});

export type ImportOptions = z.output<typeof importOptions>;

/** By heading or position. Null skips the column. */
export type Mapping = Map<string, Column | null>;

const mappingSchema = z.object({
  columns: z
    .record(z.string(), z.string().nullable())
    .refine((all) => Object.keys(all).length <= MAX_COLUMNS, `must have at most ${MAX_COLUMNS} entries`),
});

function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw fieldError(
      'invalidRequest',
      'columns',
      t('must be JSON like {example}', { example: '{"Total":"amount","Region":null}' }),
    );
  }
}

export function mappingOf(exchange: Exchange, options: ImportOptions): Mapping {
  const { columns } = parseInput(mappingSchema, { columns: parseJson(options.columns || '{}') });
  const readHeading = headingReader(exchange.importFields());
  return new Map(
    Object.entries(columns).map(([heading, target]) => {
      const column = target ? readHeading(target) : null;
      if (column !== undefined) return [heading.trim(), column];
      const name = target?.slice(0, 100);
      throw fieldError('invalidRequest', 'columns', t('names {name}, which is not a field', { name }));
    }),
  );
}

/** Throws unless the caller may import in this mode. Returns what that takes besides the permission to import. */
export function assertModeAllowed(
  db: ScopedDb,
  exchange: Exchange,
  { mode = 'create', match_by }: ImportOptions,
): PermissionCode[] {
  if (mode === 'create') {
    const needs = exchange.whole ? [exchange.permissions.update] : [];
    for (const code of needs) requirePermission(db.caller, code);
    if (match_by === undefined) return needs;
    throw fieldError('invalidRequest', 'match_by', t('needs mode=update or mode=upsert'));
  }
  if (!exchange.actions.includes('update'))
    throw fieldError('invalidRequest', 'mode', t('must be create, since these rows cannot be changed'));
  requirePermission(db.caller, exchange.permissions.update);
  const keys = exchange.keys.join(', ');
  if (!exchange.keys.includes(match_by ?? 'id'))
    throw fieldError('invalidRequest', 'match_by', t('must be one of {list}', { list: keys }));
  requireFields(db, exchange.table, 'read', [match_by ?? 'id']);
  return [exchange.permissions.update];
}
