import { type ApiError, errorBecause } from '../../core/errors.ts';
import { type Text, t } from '../../core/text.ts';

// How an attempt can end short of success.

/** It was cancelled, or another consumer has taken it over. */
export class Superseded extends Error {}

/** A fault whose cause the job's owner may read. The job is tried again. */
export class ShownFailure extends Error {
  readonly text: Text;

  constructor(text: Text) {
    super(text.en);
    this.text = text;
  }
}

export const INTERRUPTED = t('It was interrupted on every attempt');

export function makerHasGone(): ApiError {
  return errorBecause('accountDisabled', t('its creator, or their key, may no longer act'));
}
