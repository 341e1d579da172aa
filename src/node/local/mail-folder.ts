import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import type { Mail } from '../../core/mail.ts';
import { writePrivateFile } from './files.ts';
import { LOOPBACK } from './ports.ts';

/** Takes the local Worker's mail, which cannot write files itself, and keeps each as a text file in `folder`. */
export async function openMailFolder(
  folder: string,
  print: (line: string) => void,
): Promise<{ url: string; stop(): Promise<void> }> {
  // So that no other program, or page in a browser, can write there.
  const path = `/${crypto.randomUUID()}`;
  let count = 0;
  function keep({ to, fromName, subject, text, html, attachments = [] }: Mail<string>): void {
    const file = join(folder, `${new Date().toISOString().replace(/[-:]/g, '')}-${++count}.txt`);
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writePrivateFile(file, `${fromName ? `From: ${fromName}\n` : ''}To: ${to}\nSubject: ${subject}\n\n${text}`);
    // Its other pieces go into a folder of the same name.
    const pieces = attachments.map(
      ({ filename, content }, index) => [`${index + 1}-${filename}`, Buffer.from(content, 'base64url')] as const,
    );
    for (const [name, content] of [...(html === undefined ? [] : [['body.html', html] as const]), ...pieces]) {
      mkdirSync(file.replace(/\.txt$/, ''), { recursive: true, mode: 0o700 });
      writeFileSync(join(file.replace(/\.txt$/, ''), name), content, { mode: 0o600 });
    }
    print(`Mail to ${to} is in ${file}`);
  }
  const server = createServer((request, response) => {
    if (request.url !== path) return void response.writeHead(404).end();
    json(request)
      .then((mail) => keep(mail as Mail<string>))
      .then(
        () => response.writeHead(204).end(),
        () => response.writeHead(500).end(),
      );
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}${path}`,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
