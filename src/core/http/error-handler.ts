import { asApiError } from '../db/failures.ts';
import type { AppContext } from './context.ts';
import { sendError } from './envelope.ts';

/** The only way out for an error. What is not an ApiError goes to the failure log and nowhere else. */
export function handleError(error: Error, c: AppContext): Response {
  return sendError(c, asApiError(error));
}
