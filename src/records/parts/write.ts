import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Fields } from '../../core/db/columns.ts';
import { ApiError, fieldError } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { assertMayCreate, permittedChanges } from '../resources/client-writes.ts';
import type { ResourceAction } from '../resources/definition.ts';
import type { Part } from './link.ts';
import { MAX_PARTS, readParts } from './read.ts';

/** Has a refusal name the item that it is about, as in `lines.2.amount`. */
function placed(place: string, error: unknown): never {
  if (!(error instanceof ApiError)) throw error;
  const { fields = [{ field: 'body', message: error.reason.en ? error.reason : error.text }], ...details } =
    error.details;
  const named = fields.map(({ field, message }) => ({
    field: field === 'body' ? place : `${place}.${field}`,
    message,
  }));
  throw new ApiError({ ...error.terms, name: error.kind }, { ...details, fields: named });
}

/** By the part's own `actions`. Those that it is served with depend on its whole's too. */
function assertOffered({ definition }: Part, action: ResourceAction): void {
  if ((definition as { actions?: ResourceAction[] }).actions?.includes(action) === false)
    throw fieldError('immutableField', 'body', t('these rows have no {action}', { action }));
}

/**
 * Makes a whole's visible parts of one kind what `items` says, and tells whether that changed any. The whole is locked, and
 * is `db.options.whole`.
 */
export async function replaceParts(
  db: ScopedDb,
  part: Part,
  wholeId: number,
  items: Fields[],
  isNew: boolean,
): Promise<boolean> {
  const { table, policy } = part;
  const { field, as } = policy.partOf;
  const stored = new Map(
    (isNew ? [] : ((await readParts(db, part, [wholeId])).get(wholeId) ?? [])).map((row) => [row.id, row]),
  );
  // The client cannot have read them all, and would delete the rest unawares.
  if (stored.size > MAX_PARTS)
    throw fieldError(
      'tooLarge',
      as,
      t('has more than {max} rows; change them through /{path}', { max: MAX_PARTS, path: part.path }),
    );
  const changesTo = async (old: Fields, item: Fields): Promise<Fields> => permittedChanges(db, part, item, old);
  const steps: [place: string, () => Promise<unknown>][] = [];
  const additions: typeof steps = [];
  for (const [index, item] of items.entries()) {
    const place = `${as}.${index}`;
    if (item.id === undefined) {
      additions.push([
        place,
        async () => {
          assertOffered(part, 'create');
          assertMayCreate(db, part, item);
          await db.insert(table, { ...item, [field]: wholeId });
        },
      ]);
      continue;
    }
    const old = stored.get(item.id);
    if (!old)
      throw fieldError(
        'notFound',
        `${place}.id`,
        t('{id} is not one of its {as}, or is named twice', { id: item.id, as }),
      );
    stored.delete(item.id);
    const changes = await changesTo(old, item).catch((error: unknown) => placed(place, error));
    if (Object.keys(changes).length > 0)
      steps.push([
        place,
        async () => {
          assertOffered(part, 'update');
          await db.update(table, item.id as number, changes);
        },
      ]);
  }
  const deletions = [...stored.keys()].map((id): (typeof steps)[0] => [
    as,
    async () => {
      assertOffered(part, 'delete');
      await db.remove(table, id as number);
    },
  ]);
  // In this order, a unique value is free before another row takes it.
  const all = [...deletions, ...steps, ...additions];
  for (const [place, step] of all) await step().catch((error: unknown) => placed(place, error));
  return all.length > 0;
}
