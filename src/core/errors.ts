import { ERRORS, type ErrorName } from './error-kinds.ts';
import type { Language } from './language/languages.ts';
import { mapText, say, type Text, t, toText, verbatim, type Wording } from './text.ts';

/** One of a project's own, from `defineErrors`. */
export interface ErrorKind {
  name: string;
  code: number;
  status: number;
  message: Text;
}

/**
 * Declares refusals of your own, for `ApiError` and `fieldError`. List them in `createWorker({ errors })`.
 *
 * @example const errors = defineErrors({ overLimit: { code: 10001, status: 409, message: 'Over the credit limit' } });
 */
export function defineErrors<Name extends string>(
  kinds: Record<Name, { code: number; status: number; message: Wording }>,
): Record<Name, ErrorKind> {
  const entries = Object.entries<(typeof kinds)[Name]>(kinds).map(([name, { code, status, message }]) => {
    if (name in ERRORS) throw new Error(`Canopy has an error named ${name}. Use that, or another name`);
    if (!Number.isInteger(code) || code < 10_000 || code > 99_999)
      throw new Error(`The code of ${name} must be from 10000 to 99999; the others are Canopy's`);
    // A client takes 401 for the end of its sign-in.
    if (!Number.isInteger(status) || status < 400 || status > 599 || status === 401)
      throw new Error(`The status of ${name} must be from 400 to 599, and not 401`);
    return [name, { name, code, status, message: toText(message) }];
  });
  return Object.fromEntries(entries);
}

export interface FieldError {
  field: string;
  message: Text;
}

interface ErrorDetails {
  /** Follows the table's message, to name the cause. */
  detail?: Text;
  fields?: FieldError[];
  headers?: Record<string, string>;
  /** Why a token was rejected. It goes to the log, and never to the client. */
  cause?: string;
}

/**
 * A refusal that the client may read. Anything else that is thrown becomes a bare 500.
 *
 * @example throw new ApiError('notFound', { detail: { en: 'no such SIM card', zh: 'SIM 卡不存在' } });
 */
export class ApiError extends Error {
  readonly kind: ErrorName;
  readonly details: ErrorDetails;

  /** Its code, status and summary. */
  readonly terms: Omit<ErrorKind, 'name'>;

  constructor(kind: ErrorName | ErrorKind, details: ErrorDetails = {}) {
    const terms = typeof kind === 'string' ? { ...ERRORS[kind], message: t(ERRORS[kind].message) } : kind;
    super(terms.message.en);
    this.terms = terms;
    this.kind = (typeof kind === 'string' ? kind : kind.name) as ErrorName;
    this.details = details;
  }

  get text(): Text {
    const { reason: cause, terms } = this;
    return mapText(terms.message, (summary, language) =>
      say(cause, language) ? t('{name}: {value}', { name: summary, value: cause }).in(language) : summary,
    );
  }

  /** What follows the table's message; empty when nothing does. */
  get reason(): Text {
    const { detail, fields: [first] = [] } = this.details;
    return detail ?? (first ? mapText(first.message, (message) => `${first.field}: ${message}`) : verbatim(''));
  }

  messageIn(language: Language): string {
    return say(this.text, language);
  }
}

/**
 * A refusal that names the field at fault.
 *
 * @example throw fieldError('wrongState', 'balance', 'is too low');
 */
export function fieldError(kind: ErrorName | ErrorKind, field: string, message: Wording): ApiError {
  return new ApiError(kind, { fields: [{ field, message: toText(message) }] });
}

/** A refusal with its cause. */
export function errorBecause(kind: ErrorName, detail: Text): ApiError {
  return new ApiError(kind, { detail });
}
