import { accepts } from 'hono/accepts';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { ApiError } from '../errors.ts';
import { toJson } from '../json.ts';
import { type Language, matchLanguage, PLAIN } from '../language/languages.ts';
import { say, t } from '../text.ts';
import type { AppContext } from './context.ts';

export function preferredLanguage(c: AppContext): Language {
  return accepts(c, {
    header: 'Accept-Language',
    supports: [],
    default: 'en',
    match: (accepted) =>
      matchLanguage(
        accepted
          .filter(({ q }) => q > 0)
          .sort((a, b) => b.q - a.q)
          .map(({ type }) => type),
      ) ?? 'en',
  });
}

/** The quick way first, since few answers hold a bigint. */
function stringify(envelope: object): string {
  try {
    return JSON.stringify(envelope);
  } catch {
    return toJson(envelope);
  }
}

function send(c: AppContext, status: ContentfulStatusCode, envelope: object, headers?: object): Response {
  const json = stringify({ ...envelope, timestamp: new Date().toISOString() });
  c.set('responseJson', json);
  return c.body(json, status, { 'Content-Type': 'application/json', 'Cache-Control': 'no-store', ...headers });
}

const SUCCESS = t('success');

export function sendData(c: AppContext, data: unknown): Response {
  return send(c, 200, { code: 0, message: SUCCESS.in(preferredLanguage(c)), data });
}

const UNSHOWN = t('The change was made, but its result cannot be shown');

/** A failure would have the client repeat what is done. */
export function sendUnshown(c: AppContext): Response {
  return send(c, 200, { code: 0, message: UNSHOWN.in(preferredLanguage(c)), data: null });
}

/** Programs know zod's own words in English and Chinese. The console asks for the catalogue's, as `en-x-plain`. */
function languageOfErrors(c: AppContext): Language {
  const language = preferredLanguage(c);
  const isPlain = ['en', 'zh'].includes(language) && c.req.header('Accept-Language') === language + PLAIN;
  return isPlain ? language + PLAIN : language;
}

export function sendError(c: AppContext, error: ApiError): Response {
  const { code, status } = error.terms;
  const language = languageOfErrors(c);
  const errors = error.details.fields?.map(({ field, message }) => ({ field, message: say(message, language) }));
  const challenge =
    error.kind === 'invalidToken' ? 'Bearer realm="canopy", error="invalid_token"' : 'Bearer realm="canopy"';
  return send(
    c,
    status as ContentfulStatusCode,
    { code, message: error.messageIn(language), data: null, errors, request_id: c.var.requestId },
    { ...(status === 401 && { 'WWW-Authenticate': challenge }), ...error.details.headers },
  );
}
