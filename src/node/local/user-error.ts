/** A problem that the person at the terminal can fix. It is shown without a stack. */
export class UserError extends Error {
  override name = 'UserError';
}

/** The innermost cause says most; Drizzle's wrapping would print bound values. */
export function messageOf(error: unknown): string {
  if (error instanceof UserError || !(error instanceof Error))
    return String(error instanceof Error ? error.message : error);
  if (error instanceof AggregateError) return messageOf(error.errors[0]);
  return error.cause ? messageOf(error.cause) : error.message;
}
