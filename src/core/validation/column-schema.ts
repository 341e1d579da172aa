import { is } from 'drizzle-orm';
import { PgArray, type PgColumn } from 'drizzle-orm/pg-core';
import * as z from 'zod';

/* drizzle-zod does this too, but brings all of zod's languages into the Worker. A test holds the two together. */

const whole = (bits: number): z.ZodType =>
  z
    .int()
    .gte(-(2 ** (bits - 1)))
    .lte(2 ** (bits - 1) - 1);
const pair = (): z.ZodType => z.tuple([z.number(), z.number()]);
const point = (): z.ZodType => z.object({ x: z.number(), y: z.number() });

interface Sized {
  length?: number;
  dimensions?: number;
  size?: number;
}

function arrayOf(item: z.ZodType, length: number | undefined): z.ZodType {
  return length ? z.array(item).length(length) : z.array(item);
}

const BY_COLUMN_TYPE: [RegExp, (column: Sized) => z.ZodType][] = [
  [/^PgSmall(Int|Serial)$/, () => whole(16)],
  [/^Pg(Integer|Serial)$/, () => whole(32)],
  [/^PgBig(Int|Serial)53$/, () => z.int()],
  [/^PgUUID$/, () => z.guid()],
  [/^PgVarchar$/, ({ length }) => (length ? z.string().max(length) : z.string())],
  [/^PgChar$/, ({ length }) => (length ? z.string().length(length) : z.string())],
  [
    /^PgBinaryVector$/,
    ({ dimensions = Number.MAX_SAFE_INTEGER }) =>
      z
        .string()
        .regex(/^[01]+$/)
        .max(dimensions),
  ],
  [/^Pg(Half)?Vector$/, ({ dimensions }) => arrayOf(z.number(), dimensions)],
  [/^Pg(Geometry|PointTuple)$/, pair],
  [/^Pg(Geometry|Point)Object$/, point],
  [/^PgLine$/, () => z.tuple([z.number(), z.number(), z.number()])],
  [/^PgLineABC$/, () => z.object({ a: z.number(), b: z.number(), c: z.number() })],
];

const BY_DATA_TYPE: Record<string, () => z.ZodType> = {
  number: () => z.number(),
  bigint: () =>
    z
      .bigint()
      .gte(-(2n ** 63n))
      .lte(2n ** 63n - 1n),
  boolean: () => z.boolean(),
  date: () => z.date(),
  string: () => z.string(),
  array: () => z.array(z.any()),
  json: () =>
    z.union([
      z.union([z.string(), z.number(), z.boolean(), z.null()]),
      z.record(z.string(), z.any()),
      z.array(z.any()),
    ]),
};

/** What a value of the column is, unless it is null. */
export function schemaOfColumn(column: PgColumn): z.ZodType {
  if (column.enumValues?.length) return z.enum(column.enumValues);
  if (is(column, PgArray)) return arrayOf(schemaOfColumn(column.baseColumn), column.size);
  const make = BY_COLUMN_TYPE.find(([type]) => type.test(column.columnType))?.[1] ?? BY_DATA_TYPE[column.dataType];
  return make?.(column as Sized) ?? z.any();
}
