import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, inject } from 'vitest';

export function emptyFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'canopy-cli-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs `canopy` with the given words, and gives its exit code and all that it printed. */
export async function canopy(words, { cwd, env, input = '' }) {
  const main = inject('commandLine');
  const inherited = { PATH: process.env.PATH, NODE_COMPILE_CACHE: `${main}.cache` };
  const child = spawn(process.execPath, [main, ...words.split(' ')], { cwd, env: { ...inherited, ...env } });
  child.stdin.end(input);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { code, output: stdout + stderr };
}
