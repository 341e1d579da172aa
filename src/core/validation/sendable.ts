import * as z from 'zod';
import { util } from 'zod/v4/core';
import { t } from '../text.ts';
import { instant, matching } from './fields.ts';

const digits = z
  .union([matching(/^-?\d{1,1000}$/, t('must be a whole number')), z.int()])
  .transform((value) => BigInt(value));

/** JSON has no bigint and no date, so a schema that asks for one is given the text that stands for it. */
export function sendable<Schema extends z.ZodType>(schema: Schema): Schema {
  const { def } = schema._zod;
  const meta = schema.meta() ?? {};
  if (def.type === 'bigint') return digits.pipe(schema as z.ZodType as z.ZodBigInt).meta(meta) as z.ZodType as Schema;
  if (def.type === 'date' && !('coerce' in def && def.coerce))
    return instant.pipe(schema as z.ZodType as z.ZodDate).meta(meta) as z.ZodType as Schema;
  for (const part of ['innerType', 'element']) {
    const inner = (def as unknown as Record<string, z.ZodType | undefined>)[part];
    const adapted = inner && sendable(inner);
    if (adapted !== inner) return schema.clone(util.mergeDefs(def, { [part]: adapted })).meta(meta);
  }
  return schema;
}
