import { auth as parseBasic } from 'hono/utils/basic-auth';
import { fieldError } from '../../core/errors.ts';
import type { AppContext } from '../../core/http/context.ts';
import { t } from '../../core/text.ts';

interface Basic {
  username: string;
  password: string;
}

function usesBasic(c: AppContext): boolean {
  return /^basic\b/i.test(c.req.header('Authorization') ?? '');
}

/** The token or key that a request carries. Never from the URL, which ends up in logs and histories. */
export function presentedSecret(c: AppContext): string | undefined {
  const bearer = /^bearer +(.+)$/i.exec(c.req.header('Authorization') ?? '')?.[1];
  const basic = usesBasic(c) ? (parseBasic(c.req.raw)?.username ?? 'malformed') : undefined;
  return c.req.header('X-API-Key') || bearer || c.req.header('token') || basic || undefined;
}

/** RFC 7617, in UTF-8. Undefined when the request does not use Basic. */
export function basicCredentials(c: AppContext): Basic | undefined {
  if (!usesBasic(c)) return undefined;
  const credentials = parseBasic(c.req.raw);
  if (credentials && !/\uFFFD/.test(credentials.username + credentials.password)) return credentials;
  throw fieldError('invalidRequest', 'Authorization', t('must be Basic, then name:password in UTF-8 and base64'));
}
