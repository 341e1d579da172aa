import { isNotNull, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import { columnNamed, isLive, storedName } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { endOfBranch, idsInPath, inBranch } from '../../core/db/paths.ts';
import { type Shape, slot } from '../../core/db/shapes.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import { belongsTo, type Sharing, sharersOf } from '../../core/db/visibility.ts';
import type { Declarations } from '../../core/services.ts';
import { accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { accountRoles, permissions, rolePermissions, roles } from '../../core/tables/grants.ts';
import { shops } from '../../core/tables/shops.ts';
import { webhooks } from '../../core/tables/webhooks.ts';
import { type Caller, companyTypeOf } from './caller.ts';
import { type ConsumerScope, narrowingOf } from './narrowing.ts';
import { policyOf } from './policy.ts';
import { isShopInSight } from './shops.ts';
import { changeableByStaff, isPersonal, shownToStaff } from './staff.ts';
import type { Branch } from './subordinates.ts';
import { isWebhookInReach } from './webhooks.ts';

export interface ScopeOptions {
  /** Of this table, the deleted rows take the place of the live ones. */
  deletedOf?: PgTable;
  /** What may be read is the branch's own rows, deleted or not. */
  hasDeleted?: boolean;
  /** Set by `db.above` to the real caller's scope. The viewer's branch is then only its own account. */
  reachedFrom?: Scope;
  consumer?: ConsumerScope;
  /** Only to explain why a row is out of sight. */
  ignoresNarrowing?: boolean;
  inBranch?(accountId: SQLWrapper): SQL;
}

const EVERY_ROW = sql`true`;

function column(table: PgTable, name: string): PgColumn {
  const found = columnNamed(table, name);
  if (!found)
    throw new Error(`${storedName(table)} has no ${name}: add ownershipColumns(), or use db.unscoped(reason)`);
  return found;
}

/** The one place that says which rows a caller may touch. */
export class Scope {
  readonly viewer: Caller;
  readonly branch: Branch;

  readonly #declared: Declarations;
  readonly #options: ScopeOptions;
  #narrowings: Map<PgTable, SQL | undefined> | undefined;

  constructor(viewer: Caller, branch: Branch, declared: Declarations, options: ScopeOptions = {}) {
    if (!viewer?.path) throw new Error('A scope needs a caller');
    this.viewer = viewer;
    this.branch = branch;
    this.#declared = declared;
    this.#options = options;
  }

  /** Sees every shop and branch, as root's keys and staff do too. `holdsAll` tells root in person. */
  get isUnrestricted(): boolean {
    return companyTypeOf(this.viewer) === USER_TYPES.root && !this.#options.reachedFrom;
  }

  /** @deprecated It is true for root's keys and staff too. Test for root with `db.caller.holdsAll`. */
  get isRoot(): boolean {
    return this.isUnrestricted;
  }

  /** The live rows that may be read. */
  readable(table: PgTable): SQL {
    if (this.#options.hasDeleted) return this.owned(table);
    return this.#showsDeleted(table)
      ? this.writable(table)
      : allOf(this.#reads(table), this.onlookerReads(table), isLive(table));
  }

  /** What takes some of the branch's rows out of the scope, if anything does. */
  narrowing(table: PgTable): SQL | undefined {
    if (this.#options.ignoresNarrowing) return undefined;
    this.#narrowings ??= new Map();
    const context = { declared: this.#declared, viewer: this.viewer, consumer: this.#options.consumer };
    if (!this.#narrowings.has(table)) {
      const [first, second] = [narrowingOf(context, table), this.#ofOnlooker(table)].filter(Boolean);
      this.#narrowings.set(table, second ? allOf(first as SQL, second) : first);
    }
    return this.#narrowings.get(table);
  }

  /** The scope of whoever is viewing as this account. It holds all of this one's branch. */
  get #onlooker(): Scope | undefined {
    const { viewedBy } = this.viewer;
    return viewedBy && new Scope(viewedBy, 'large', this.#declared);
  }

  /** Viewing shows nothing that is personal, nor what is hidden from the onlooker. */
  #ofOnlooker(table: PgTable): SQL | undefined {
    const onlooker = this.#onlooker;
    return onlooker && (isPersonal(table) ? sql`false` : onlooker.narrowing(table));
  }

  /** The same scope with another test of whether an owner is in the branch. All its other conditions stay. */
  withBranchTest(inBranch: ScopeOptions['inBranch']): Scope {
    return new Scope(this.viewer, this.branch, this.#declared, { ...this.#options, inBranch });
  }

  /** The live rows that a reference may name. */
  referable(table: PgTable): SQL {
    const below = this.#options.reachedFrom;
    return below ? sql`(${this.readable(table)}) or (${below.referable(table)})` : this.readable(table);
  }

  /** Whether what may be read is only live rows of the branch, which the indexes of `scopeIndexes` hold. */
  isPlain(table: PgTable): boolean {
    return !this.#options.hasDeleted && !this.#showsDeleted(table) && !policyOf(this.#declared, table).shared;
  }

  /** What `readable` depends on, and its values. Undefined where the next caller might need another text. */
  shapeOf(table: PgTable): Shape | undefined {
    if (!this.isPlain(table) || this.narrowing(table) || this.#options.reachedFrom || this.#options.inBranch)
      return undefined;
    const { id, shop_id, path, staffId, worksForRoot, apiKeyId, viewedBy } = this.viewer;
    if (viewedBy) return undefined;
    const facts = [this.isUnrestricted, shop_id === null, this.branch === 'large', staffId, worksForRoot, apiKeyId];
    const values = { account: id, shop: shop_id, path, end: endOfBranch(path), branch: this.branch };
    return { key: facts.map((fact) => (fact ? 1 : 0)).join(''), values };
  }

  /** The live rows that may be changed. */
  writable(table: PgTable): SQL {
    const isThere = this.#showsDeleted(table) ? isNotNull(column(table, 'deleted_at')) : isLive(table);
    return allOf(this.governed(table), isThere);
  }

  /** The rows that may be changed, soft-deleted ones too. */
  governed(table: PgTable): SQL {
    const forStaff = changeableByStaff(this.viewer, table, policyOf(this.#declared, table).partOf);
    return forStaff ? allOf(this.owned(table), forStaff) : this.owned(table);
  }

  /** The rows that belong to the branch, soft-deleted ones too. */
  owned(table: PgTable): SQL {
    return this.#narrowed(table, this.#ofBranch(table));
  }

  #narrowed(table: PgTable, rows: SQL): SQL {
    const narrowing = this.narrowing(table);
    return narrowing ? allOf(rows, narrowing) : rows;
  }

  #ofBranch(table: PgTable): SQL {
    switch (storedName(table)) {
      case storedName(permissions):
        return EVERY_ROW;
      case storedName(shops):
        return this.isUnrestricted ? EVERY_ROW : isShopInSight(this.viewer, table);
      case storedName(accounts):
        return this.isUnrestricted ? EVERY_ROW : this.belongs(table, this.#isBranchAccount(table));
      case storedName(accountRoles):
        return this.#linkedTo(column(table, 'account_id'), accounts, this.owned(accounts));
      case storedName(rolePermissions):
        return this.#linkedTo(column(table, 'role_id'), roles, this.owned(roles));
      case storedName(webhooks):
        return allOf(this.#ownedInBranch(table), isWebhookInReach(this.viewer, table));
      default:
        return this.#ownedInBranch(table);
    }
  }

  #ownedInBranch(table: PgTable): SQL {
    const owner = column(table, 'owner_id');
    const forStaff = shownToStaff(this.viewer, table);
    return this.isUnrestricted ? (forStaff ?? EVERY_ROW) : allOf(this.belongs(table, this.inBranch(owner)), forStaff);
  }

  /** The rule for this viewer. `hasOwner` says that the row's owner is in the branch, and is left out where that is known. */
  belongs(table: PgTable, hasOwner: SQL = EVERY_ROW): SQL {
    return belongsTo({ shop: this.viewer.shop_id, hasOwner }, column(table, 'shop_id'));
  }

  /** The account is the viewer or below it. */
  inBranch(accountId: SQLWrapper): SQL {
    if (this.#options.inBranch) return this.#options.inBranch(accountId);
    return this.branch === 'large' ? sql`${accountId} in (${this.branchIds()})` : sql`${accountId} = any(${this.#ids})`;
  }

  /** The same test, made row by row. For a few rows, that is cheaper than listing a large branch. */
  hasAccount(accountId: SQLWrapper): SQL {
    if (this.branch !== 'large') return this.inBranch(accountId);
    return trusted(
      sql`(select ${inBranch(sql`member.path`, this.viewer.path)} from tb_account member where member.id = ${accountId})`,
    );
  }

  /** A query for the viewer's id and all below it. */
  branchIds(): SQL {
    if (this.branch !== 'large') return sql`select unnest(${this.#ids})`;
    return trusted(sql`select member.id from tb_account member where ${inBranch(sql`member.path`, this.viewer.path)}`);
  }

  get #ids(): SQL {
    return sql`${slot('branch', this.branch)}::bigint[]`;
  }

  #isBranchAccount(table: PgTable): SQL {
    if (this.branch === 'large') return inBranch(column(table, 'path'), this.viewer.path);
    return this.inBranch(column(table, 'id'));
  }

  /** A role is also shared with the accounts below its owner, so that they can hand it on. */
  #reads(table: PgTable): SQL {
    switch (storedName(table)) {
      case storedName(roles):
        return sql`(${this.owned(table)}) or ${isAnyOf(column(table, 'owner_id'), idsInPath(this.viewer.path))}`;
      case storedName(rolePermissions):
        return this.#linkedTo(column(table, 'role_id'), roles, this.#reads(roles));
      default: {
        const { shared } = policyOf(this.#declared, table);
        return shared && !this.isUnrestricted
          ? this.#narrowed(
              table,
              sql`(${this.#ofBranch(table)}) or ${this.#sharesWithViewer(column(table, 'owner_id'), shared)}`,
            )
          : this.owned(table);
      }
    }
  }

  /** What comes from above may be shared with the viewed account alone. Undefined unless someone is viewing. */
  onlookerReads(table: PgTable): SQL | undefined {
    const onlooker = this.#onlooker;
    const isShared =
      policyOf(this.#declared, table).shared || [roles, rolePermissions].map(storedName).includes(storedName(table));
    return onlooker && isShared ? onlooker.#reads(table) : undefined;
  }

  #sharesWithViewer(owner: PgColumn, sharing: Sharing): SQL {
    const ancestors = sql`${sql.param(idsInPath(this.viewer.path).slice(0, -1))}::bigint[]`;
    return trusted(sql`${owner} = any(${sharersOf(ancestors, sharing)})`);
  }

  #showsDeleted(table: PgTable): boolean {
    return this.#options.deletedOf !== undefined && storedName(this.#options.deletedOf) === storedName(table);
  }

  #linkedTo(link: PgColumn, parent: PgTable, condition: SQL): SQL {
    return trusted(sql`${link} in (select ${column(parent, 'id')} from ${parent} where ${condition})`);
  }
}
