import { type SQL, sql } from 'drizzle-orm';

/** The values of Postgres's `plan_cache_mode`. By `auto`, it may settle on one plan after five runs. */
export type PlanMode = 'auto' | 'force_custom_plan' | 'force_generic_plan';

const REQUEST = '/* plan for the values */';

/**
 * A condition that is always true, and has the driver set `plan_cache_mode` for its statement. One plan for all callers
 * can take a hundred times longer for a wide branch or a rare value.
 */
export const PLAN_FOR_VALUES: SQL = sql.raw(`true ${REQUEST}`);

export function planAskedIn(text: string): PlanMode {
  return text.includes(REQUEST) ? 'force_custom_plan' : 'auto';
}
