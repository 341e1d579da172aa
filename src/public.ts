// What `import ... from 'canopy'` gives. Whatever is added here has to keep working in every later release.

export type { Act } from './access/rights/act.ts';
export { definePermissions, type PermissionCode } from './access/rights/codes.ts';
export { holds, requirePermission } from './access/rights/require.ts';
export type { Caller } from './access/scope/caller.ts';

export type { Rules, ScopedDb } from './access/scope/scoped-db.ts';
export { filter } from './api/lists/filters.ts';
export { defineRoute, type Route } from './api/routing/route.ts';
export type { Guarded } from './app/guard.ts';
export { type CanopyWorker, createWorker, type WorkerOptions } from './app/worker.ts';
export {
  fileColumn,
  idColumn,
  NOT_DELETED,
  ownershipColumns,
  type Row,
  recordColumns,
  timeColumn,
} from './core/db/columns.ts';
export { dictionaryIndex, foldedSearchIndex, scopeIndexes, searchIndex } from './core/db/indexes.ts';
export { unscopedSql } from './core/db/trusted-sql.ts';
export { ApiError, defineErrors, fieldError } from './core/errors.ts';
export { file } from './core/http/file.ts';
export type { Mail } from './core/mail.ts';
export * as field from './core/public-fields.ts';
export { accounts } from './core/tables/accounts.ts';
export type { Text } from './core/text.ts';
export { showAmount } from './core/values/money.ts';
export { type DeclaredJob, defineJob } from './jobs/declared/job.ts';
export { enqueueMail } from './jobs/mail/own.ts';
export { userResource } from './records/customers/resource.ts';
export { users } from './records/customers/table.ts';
export { orderResource } from './records/orders/resource.ts';
export { orders } from './records/orders/table.ts';
export { defineResource, extendResource } from './records/resources/define.ts';
export type { Resource } from './records/resources/resource.ts';
