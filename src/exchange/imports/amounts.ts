import { defaultsOf } from '../../access/scope/rules.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Fields } from '../../core/db/columns.ts';
import { t } from '../../core/text.ts';
import { mayBeSameCurrency } from '../../core/values/amounts.ts';
import { AmountInCell, currencyOf, type Field } from '../../core/values/kind.ts';
import { withWholesCurrency } from '../../records/parts/currency.ts';
import type { Resource } from '../../records/resources/resource.ts';
import type { Findings } from './findings.ts';
import type { ImportRow } from './importer.ts';
import type { Match } from './matching.ts';

/** Reads each amount in the currency that its row will have: the file's, or else the stored one, the default, or its whole's. */
export async function readAmounts(
  db: ScopedDb,
  resource: Resource,
  inFile: Field[],
  rows: (ImportRow & Partial<Match>)[],
  { problems, warnings, sums }: Findings,
): Promise<void> {
  const amounts = inFile.filter(({ kind }) => kind === 'money');
  const ofWhole = resource.policy.partOf?.currencyFields ?? [];
  if (amounts.length + ofWhole.length === 0) return;
  const standing = rows.map(({ values, assigned, old }) => {
    const row: Fields = { ...(old ?? { ...defaultsOf(resource.table, {}), ...assigned }), ...values };
    for (const name of amounts.flatMap(({ currency_field }) => currency_field ?? [])) {
      const schema = resource.fields[name];
      if (schema && (name in values || !old))
        row[name] = schema.safeParse(values[name]).data ?? (name in values ? undefined : row[name]);
    }
    return row;
  });
  const complete = await withWholesCurrency(db, resource, standing);
  for (const [index, { number, values, assigned = {} }] of rows.entries()) {
    for (const name of ofWhole) {
      const [written, actual] = [assigned[name], complete[index]?.[name]];
      if (written && !mayBeSameCurrency(String(written), String(actual)))
        problems.add(number, name, t('is {written}, but its whole is in {actual}', { written, actual }));
      delete assigned[name];
    }
    for (const field of amounts) {
      const cells = field.isIgnored ? assigned : values;
      const cell = cells[field.name];
      if (!(cell instanceof AmountInCell)) continue;
      const currency = currencyOf(field, complete[index]);
      const reading = cell.readIn(currency);
      cells[field.name] = 'value' in reading ? reading.value : cell.text;
      if (field.isIgnored) continue;
      if ('problem' in reading) problems.add(number, field.name, reading.problem);
      else sums[`${field.name} ${currency}`] = (sums[`${field.name} ${currency}`] ?? 0) + Number(reading.value);
      if (reading.doubt) warnings.add(reading.doubt, number, field.name);
    }
  }
}
