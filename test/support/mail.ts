import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';

/** Reads the local stack's mail folder. */
export function mailbox(folder) {
  const to = (address) =>
    (existsSync(folder) ? readdirSync(folder).sort() : [])
      .map((name) => readFileSync(join(folder, name), 'utf8'))
      .filter((text) => text.startsWith(`To: ${address}\n`))
      .map((text) => ({ text, url: /^http.*/m.exec(text)?.[0], token: /=(cnp.*)/.exec(text)?.[1] }));
  return { to, nth: (address, n) => vi.waitUntil(() => to(address)[n - 1], 15_000) };
}
