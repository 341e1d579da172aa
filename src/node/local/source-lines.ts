import { readFileSync, statSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const FRAME = /file:\/\/[^\s"\\]+?\.js:(\d+):(\d+)/g;

/** Rewrites the places in a log line's stacks, from wrangler's bundle to the source files under `folder`. */
export function sourceLinesFor(folder: string): (line: string) => string {
  let loaded: { version: string; map: SourceMap } | undefined;

  function mapOf(bundle: string): SourceMap {
    const version = `${bundle} ${statSync(`${bundle}.map`).mtimeMs}`;
    if (loaded?.version !== version)
      loaded = { version, map: new SourceMap(JSON.parse(readFileSync(`${bundle}.map`, 'utf8'))) };
    return loaded.map;
  }

  function inSource(frame: string, line: string, column: string): string {
    try {
      const bundle = fileURLToPath(frame.replace(/:\d+:\d+$/, ''));
      if (!bundle.startsWith(join(folder, '.wrangler', sep))) return frame;
      const origin = mapOf(bundle).findOrigin(Number(line), Number(column));
      if (!('fileName' in origin)) return frame;
      const path = relative(process.cwd(), resolve(dirname(bundle), origin.fileName));
      return JSON.stringify(`${path}:${origin.lineNumber}:${origin.columnNumber}`).slice(1, -1);
    } catch {
      // The bundle is being written anew.
      return frame;
    }
  }

  return (line) => (line.includes('"stream":"access"') ? line : line.replace(FRAME, inSource));
}
