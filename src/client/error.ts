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
  /** `unknown` when the answer was not Canopy's, or has a code that this client is too old to know. */
  readonly kind: ErrorName | 'unknown';
  readonly code: number | undefined;
  readonly status: number;
  readonly errors: { field: string; message: string }[];
  readonly requestId: string | undefined;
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
