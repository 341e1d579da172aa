import { CanopyError, type ErrorEnvelope } from './error.ts';

export interface RequestParts {
  /** The path's `{names}`. */
  params?: Record<string, number | string>;
  /** Null and undefined are left out. */
  query?: object;
  /** Sent as JSON, or as a form if a value is a `Blob`. A `Blob` alone is sent as it is. */
  body?: object;
  /** Makes a creation or a transfer safe to send again. */
  idempotencyKey?: string;
  /** An ETag. A change is then refused as `changedMeanwhile` if the row has another by now. */
  ifMatch?: string;
  /** Is given the ETag of the row in the answer. */
  onEtag?(etag: string): void;
  /** Aborts the request. */
  signal?: AbortSignal;
}

export interface Endpoint {
  /** Such as `https://canopy.example.com`, without `/api/v1`. */
  baseUrl: string;
  /** The language of messages and field errors. */
  language?: string;
  /** Sends the requests in place of the global `fetch`, as a service binding's does. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** Any other path is below /api/v1. */
export const OUTSIDE_API_BASE = /^\/(api\/|health(\/|$)|\.well-known\/)/;

function present(values: object = {}): [string, unknown][] {
  return Object.entries(values).filter(([, value]) => value !== undefined && value !== null);
}

function urlOf(baseUrl: string, path: string, { params, query }: RequestParts): string {
  const filled = path.replace(/\{(\w+)\}/g, (_, name: string) => encodeURIComponent(String(params?.[name])));
  const search = String(
    new URLSearchParams(present(query).map(([name, value]): [string, string] => [name, String(value)])),
  );
  return `${baseUrl.replace(/\/+$/, '')}${OUTSIDE_API_BASE.test(path) ? '' : '/api/v1'}${filled}${search && `?${search}`}`;
}

function encode(body: object | undefined): Blob | FormData | string | undefined {
  if (body instanceof Blob || body instanceof FormData) return body;
  if (!present(body).some(([, value]) => value instanceof Blob)) return body && JSON.stringify(body);
  const form = new FormData();
  for (const [name, value] of present(body)) form.set(name, value instanceof Blob ? value : String(value));
  return form;
}

/** One request. Returns the envelope's `data`, a document that has no envelope, or a file as a Blob. */
export async function exchange(
  endpoint: Endpoint,
  method: string,
  path: string,
  parts: RequestParts,
  credential?: string,
): Promise<unknown> {
  const body = encode(parts.body);
  const headers = present({
    Authorization: credential && `Bearer ${credential}`,
    'Accept-Language': endpoint.language,
    'Content-Type': typeof body === 'string' ? 'application/json' : undefined,
    'Idempotency-Key': parts.idempotencyKey,
    'If-Match': parts.ifMatch,
  }) as [string, string][];
  // Through a variable: Workers refuse `fetch` called as another object's method.
  const send = endpoint.fetch ?? fetch;
  const response = await send(urlOf(endpoint.baseUrl, path, parts), { method, headers, body, signal: parts.signal });
  const etag = response.headers.get('ETag');
  if (etag) parts.onEtag?.(etag);
  if (!response.headers.get('Content-Type')?.includes('json')) {
    if (response.ok) return response.blob();
    throw new CanopyError(response);
  }
  const envelope = (await response.json()) as ErrorEnvelope & { data: unknown };
  if (!response.ok) throw new CanopyError(response, envelope);
  return envelope.code === 0 ? envelope.data : envelope;
}
