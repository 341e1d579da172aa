import { fieldError } from '../errors.ts';
import { type Text, t } from '../text.ts';
import { fieldName } from './field-name.ts';

const MAX_DEPTH = 160;
const MAX_VALUES = 110_000;

/**
 * Refuses what no schema should have to think about: text that Postgres cannot store or would store
 * altered, and input so deep or so long that validating it would be the attack.
 */
export function assertStorable(input: unknown): void {
  let values = 0;
  const path: string[] = [];
  const refuse = (message: Text): never => {
    throw fieldError('invalidRequest', fieldName(path), message);
  };
  const visit = (value: unknown): void => {
    if (++values > MAX_VALUES) refuse(t('a request holds at most {max} values', { max: MAX_VALUES }));
    if (typeof value === 'string') {
      if (value.includes('\0')) refuse(t('must not contain a NUL character'));
      if (!value.isWellFormed()) refuse(t('is not valid Unicode'));
    } else if (typeof value === 'object' && value !== null) {
      if (path.length >= MAX_DEPTH) refuse(t('is nested more than {max} deep', { max: MAX_DEPTH }));
      for (const [key, child] of Object.entries(value)) {
        path.push(key);
        // zod passes over this name where it would refuse any other unknown one.
        if (key === '__proto__') refuse(t('is not a known field'));
        if (!Array.isArray(value)) visit(key);
        visit(child);
        path.pop();
      }
    }
  };
  visit(input);
}
