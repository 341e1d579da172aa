import { ApiError, defineRoute, field } from 'canopy';
import * as z from 'zod';
import { entries } from './tables.ts';

async function isSigned(secret: string, body: BufferSource, signature = ''): Promise<boolean> {
  const key = await crypto.subtle.importKey(
    'raw',
    new TextEncoder().encode(secret),
    { name: 'HMAC', hash: 'SHA-256' },
    false,
    ['verify'],
  );
  const bytes = Uint8Array.from(signature.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
  return crypto.subtle.verify('HMAC', key, bytes, body);
}

export const paymentCallback = defineRoute({
  method: 'POST',
  path: '/payments/callback',
  summary: "Top up a wallet, on the payment provider's word",
  access: 'public',
  env: z.object({ PAYMENT_SECRET: z.string().min(16) }),
  body: z.object({ payment: field.label(64), account_id: field.id, amount: field.cents }),
  response: z.object({ entry_id: z.int() }),
  async handler({ act, env, http, rawBody, body: { payment, account_id, amount } }) {
    if (!(await isSigned(env.PAYMENT_SECRET, rawBody, http.req.header('X-Signature'))))
      throw new ApiError('invalidToken');
    const topUp = { kind: 'top_up', payment, amount, owner_id: account_id } as const;
    // A repeat finds the first entry, and changes nothing.
    const entry = await act.asSystem('payment callback').upsert(entries, topUp, { by: ['payment'], update: {} });
    return { entry_id: entry.id };
  },
});
