import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { reserveIds } from '../../core/db/bulk-insert.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { Conflict } from '../../core/db/failures.ts';
import { lockTree } from '../../core/db/locks.ts';
import { idsInPath } from '../../core/db/paths.ts';
import { ApiError } from '../../core/errors.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { placeBelow } from '../../network/accounts/create.ts';
import { assertDepth } from '../../network/accounts/tree.ts';
import { restamp } from '../../network/accounts/tree-lock.ts';
import { noteShops } from '../../network/shops/rules.ts';
import { accountsNamed, type KnownAccount, NO_SUCH_ACCOUNT } from './find-by-name.ts';
import type { Problems } from './findings.ts';
import type { ImportRow } from './importer.ts';

/** An account of the file. There may be 100,000, so it holds no more than the tree needs. */
interface Member {
  row: number;
  parentName?: string;
  user_type: number;
  is_staff: boolean;
  wantedShop?: number;
  id: number;
  shop_id: number | null;
  parent?: Member | KnownAccount;
  state: 'new' | 'climbing' | 'placed' | 'failed';
}

export interface Place {
  id: number;
  parent_id: number;
  shop_id: number | null;
  is_staff: boolean;
  path: string;
}

const CYCLE = t('is below this account itself, which makes a cycle');
const LOWEST_TYPE = 4;

/** A copy, because a piece of a longer string keeps all of that string in memory. */
function keyOf(name: unknown): string | undefined {
  return typeof name === 'string' ? Array.from(name.slice(0, 65).toLowerCase()).join('') : undefined;
}

function pathOf(account: Member | KnownAccount): string {
  return 'path' in account ? account.path : `${pathOf(account.parent as Member)}${account.id}/`;
}

/** Works out where each account of a file goes, whatever the order of its rows. */
export class ImportedTree {
  readonly #members = new Map<string, Member>();
  #anchors = new Map<string | undefined, KnownAccount>();

  add({ number, values }: ImportRow): void {
    const name = keyOf(values.username);
    if (name === undefined || this.#members.has(name)) return;
    this.#members.set(name, {
      row: number,
      parentName: keyOf(values.parent),
      user_type: (values.user_type as number | undefined) ?? LOWEST_TYPE,
      is_staff: values.is_staff === true,
      wantedShop: typeof values.shop_id === 'number' ? values.shop_id : undefined,
      id: 0,
      shop_id: null,
      state: 'new',
    });
  }

  async plan(db: ScopedDb, problems: Problems): Promise<void> {
    const members = [...this.#members.values()];
    const outside = members.flatMap(({ parentName }) =>
      parentName && !this.#members.has(parentName) ? [parentName] : [],
    );
    this.#anchors = new Map(await accountsNamed(db, outside));
    this.#anchors.set(undefined, db.caller);
    const ids = await reserveIds(db.services.store, accounts, members.length);
    for (const [index, member] of members.entries()) Object.assign(member, { id: ids[index], state: 'new' });
    for (const member of members) this.#placeWithAncestors(db, member, problems);
  }

  /** Undefined when the row, or one above it in the tree, has a problem. */
  placeOf({ number, values }: ImportRow, problems: Problems): Place | undefined {
    const member = this.#members.get(keyOf(values.username) ?? '');
    if (member && member.row !== number) {
      return problems.add(number, 'username', t('is already in use, on row {row}', { row: member.row }));
    }
    if (member?.state !== 'placed' || !member.parent) return undefined;
    return {
      id: member.id,
      parent_id: member.parent.id,
      shop_id: member.shop_id,
      is_staff: member.is_staff,
      path: pathOf(member),
    };
  }

  /** Parents before their children. */
  fromTheTop(): Pick<Member, 'row' | 'id'>[] {
    const byDepth = Map.groupBy(this.#members.values(), (member) => idsInPath(pathOf(member)).length);
    return [...byDepth].sort(([a], [b]) => a - b).flatMap(([, members]) => members);
  }

  /** The tree is locked only now, so that a long import does not hold up everyone else. */
  async attach(db: ScopedDb): Promise<void> {
    const planned = new Map([...this.#anchors.values()].map(({ id, path }) => [id, path]));
    await lockTree(db.services.store, { keeping: [...planned.keys()] });
    const current = await db
      .select({ id: accounts.id, path: accounts.path })
      .from(accounts)
      .where(isAnyOf(accounts.id, [...planned.keys()]));
    if (current.length < planned.size || current.some(({ id, path }) => planned.get(id) !== path)) {
      throw new Conflict('A parent was moved or deleted during the import');
    }
    const elsewhere = [...this.#members.values()].filter(({ parent, shop_id }) => parent && parent.shop_id !== shop_id);
    await noteShops(
      db,
      elsewhere.map(({ shop_id }) => shop_id),
    );
    restamp(db.services, [...new Set([...planned.values()].flatMap(idsInPath))]);
  }

  /** A loop rather than recursion, since a file may chain 100,000 accounts. */
  #placeWithAncestors(db: ScopedDb, start: Member, problems: Problems): void {
    const chain: Member[] = [];
    let above: Member | undefined = start;
    for (; above?.state === 'new'; above = this.#members.get(above.parentName ?? '')) {
      above.state = 'climbing';
      chain.push(above);
    }
    if (above?.state === 'climbing')
      for (const { row } of chain.slice(chain.indexOf(above))) problems.add(row, 'parent', CYCLE);
    for (const member of chain.reverse()) member.state = this.#place(db, member, problems) ? 'placed' : 'failed';
  }

  #place(db: ScopedDb, member: Member, problems: Problems): true | undefined {
    const inFile = this.#members.get(member.parentName ?? '');
    if (inFile && inFile.state !== 'placed') return undefined;
    const parent = inFile ?? this.#anchors.get(member.parentName);
    if (!parent) return problems.add(member.row, 'parent', NO_SUCH_ACCOUNT);
    try {
      assertDepth(idsInPath(pathOf(parent)).length + 1);
      const { shop_id } = placeBelow(db, parent, { ...member, shop_id: member.wantedShop });
      Object.assign(member, { parent, shop_id });
      return true;
    } catch (error) {
      const refusal = error instanceof ApiError ? error.details.fields?.[0] : undefined;
      return refusal?.field === 'parent_id'
        ? problems.add(member.row, 'parent', refusal.message)
        : problems.addRefusal(member.row, 'shop_id', error);
    }
  }
}
