import { eq } from 'drizzle-orm';
import * as z from 'zod';
import { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { ListQuery } from '../../api/lists/listing.ts';
import type { CrudExtension, Reading } from '../../api/routing/crud.ts';
import type { Fields, RecordTable } from '../../core/db/columns.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { id } from '../../core/validation/fields.ts';
import { byPresenceOfId } from '../../core/validation/issues.ts';
import { updateBody } from '../../core/validation/read-only.ts';
import type { Resource } from '../resources/resource.ts';
import { type Part, partsOf } from './link.ts';
import { MAX_PARTS, withTheirParts } from './read.ts';
import { replaceParts } from './write.ts';

/* A whole's create, read and update, with its parts. */

function itemSchemas({ fields, record, policy }: Part): Record<'fresh' | 'any', z.ZodType> {
  const { [policy.partOf.field]: _, ...own } = fields;
  const fresh = z.strictObject(own);
  return { fresh, any: byPresenceOfId((updateBody(record, own) as z.ZodType as z.ZodObject).extend({ id }), fresh) };
}

function shapeOf(parts: Part[], item: (part: Part) => z.ZodType): Record<string, z.ZodType> {
  return Object.fromEntries(
    parts.map((part) => [part.policy.partOf.as, z.array(item(part)).max(MAX_PARTS).optional()]),
  );
}

/** Writes the parts that the body has, and gives the whole as it then is. */
async function writeParts(
  outer: ScopedDb,
  table: RecordTable,
  parts: Part[],
  row: Fields,
  body: Fields,
  isNew: boolean,
): Promise<Fields> {
  // A new account is not in the list of ids that the request began with.
  const db = table === accounts ? new ScopedDb(outer.services, outer.caller, 'large', outer.options) : outer;
  const inside = db.derived({ whole: { table, row } });
  let isChanged = false;
  for (const part of parts) {
    const items = body[part.policy.partOf.as] as Fields[] | undefined;
    if (items && (await replaceParts(inside, part, row.id as number, items, isNew))) isChanged = true;
  }
  const written = 'the whole has just been written';
  if (isChanged && !isNew) await db.unscopedWriter(written).touch(table, row.id as number);
  const current = isChanged ? await db.unscoped(written).select().from(table).where(eq(table.id, row.id)) : [row];
  return (await withTheirParts(db, parts, current))[0] as Fields;
}

export function withPartsAmong(resources: Resource[]): CrudExtension {
  return (crud) => {
    const { table, record, listing } = crud;
    const parts = partsOf(resources, table);
    if (parts.length === 0) return crud;
    const shown = parts.filter(({ actions }) => actions.includes('read'));
    const answered = {
      ...shapeOf(shown, (part) => part.record),
      has_more: z
        .array(z.string())
        .optional()
        .meta({ description: `The parts of which it has more than these ${MAX_PARTS}` }),
    };
    const extended = (base: z.ZodObject, suffix: string): z.ZodObject =>
      base.extend(answered).meta({ id: `${base.meta()?.id}${suffix}` });
    const own = <Body>(body: Body): Body =>
      Object.fromEntries(
        Object.entries(body as Fields).filter(
          ([name]) => name !== 'has_more' && !parts.some(({ policy }) => policy.partOf.as === name),
        ),
      ) as Body;
    const base: Reading = crud.reading ?? {
      record,
      listQuery: listing.query,
      rowQuery: z.object(),
      list: listing.page,
      complete: async (_, row) => row,
    };
    return {
      ...crud,
      answer: extended(record, 'WithParts'),
      creation: (crud.creation as z.ZodType as z.ZodObject).extend(
        shapeOf(parts, (part) => itemSchemas(part).fresh),
      ) as never,
      updatable: { ...crud.updatable, ...shapeOf(parts, (part) => itemSchemas(part).any) },
      create: (outer, body) =>
        outer.transaction(async (db) =>
          writeParts(db, table, parts, await crud.create(db, own(body)), body as Fields, true),
        ),
      update: (outer, rowId, body) =>
        outer.transaction(async (db) =>
          writeParts(db, table, parts, await crud.update(db, rowId, own(body)), body, false),
        ),
      reading: {
        ...base,
        record: extended(base.record, crud.reading ? 'WithParts' : 'View'),
        listQuery: (base.listQuery as z.ZodType as z.ZodObject).extend({
          with_parts: z.boolean().optional(),
        }) as z.ZodType as z.ZodType<ListQuery>,
        async list(db, query) {
          const page = await base.list(db, query);
          return query.with_parts === true ? { ...page, items: await withTheirParts(db, shown, page.items) } : page;
        },
        complete: async (db, row, query) =>
          (await withTheirParts(db, shown, [await base.complete(db, row, query)]))[0] as Fields,
      },
    };
  };
}
