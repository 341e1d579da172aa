import { ERRORS, type ErrorName } from '../core/error-kinds.ts';

export interface ErrorEnvelope {
  code: number;
  message: string;
  errors?: { field: string; message: string }[];
  request_id?: string;
}

/** A refusal or a failure that the server answered with. A network failure stays what `fetch` threw. */
export class CanopyError extends Error {
  override name = 'CanopyError';
  /**
   * The error's name, such as `notFound`. It is `unknown` for an answer that is not Canopy's, or a code that this
   * client does not know.
   */
  readonly kind: ErrorName | 'unknown';
  /** The number that goes with the kind. */
  readonly code: number | undefined;
  /** The HTTP status. */
  readonly status: number;
  /** The fields at fault, each with its message. */
  readonly errors: { field: string; message: string }[];
  /** Leads to the request's log lines. */
  readonly requestId: string | undefined;
  /** From `Retry-After`. */
  readonly retryAfterSeconds: number | undefined;

  constructor(response: Response, envelope: Partial<ErrorEnvelope> = {}) {
    super(envelope.message ?? `HTTP ${response.status}`);
    this.kind = (Object.keys(ERRORS) as ErrorName[]).find((name) => ERRORS[name].code === envelope.code) ?? 'unknown';
    this.code = envelope.code;
    this.status = response.status;
    this.errors = envelope.errors ?? [];
    this.requestId = envelope.request_id;
    this.retryAfterSeconds = Number(response.headers.get('Retry-After')) || undefined;
  }
}
