import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { createStream, type GeneratorArguments } from 'rotating-file-stream';
import { DAY_MS } from '../../core/units.ts';
import type { StackOptions } from './options.ts';
import { messageOf } from './user-error.ts';

export interface LogFiles {
  /** Takes one line of the Worker's output. */
  write(line: string): void;
  close(): Promise<void>;
}

interface Entry {
  stream: 'app' | 'access';
  [field: string]: unknown;
}

function parseEntry(line: string): Entry | undefined {
  try {
    const entry = JSON.parse(line) as Entry;
    return entry.stream === 'app' || entry.stream === 'access' ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** A file is as old as its last line. The numbered ones are from when five were kept. */
function removeOld(folder: string, stream: string, days: number): void {
  const isRotated = new RegExp(`^${stream}(-\\d{8}T[\\d.]+Z-\\d+\\.log(\\.gz)?|\\.log\\.\\d+)$`);
  for (const name of readdirSync(folder).filter((file) => isRotated.test(file))) {
    const path = join(folder, name);
    if (statSync(path).mtimeMs < Date.now() - days * DAY_MS) rmSync(path);
  }
}

/** Sorts the two streams into `app.log` and `access.log`. Each is set aside at its size, and daily so that it can age. */
export function openLogFiles(folder: string, options: StackOptions, print: (line: string) => void): LogFiles {
  const open = (stream: string, size: string, days: number): Writable => {
    const complain = (error: unknown): void => print(`Cannot keep ${stream}.log: ${messageOf(error)}`);
    const suffix = options.CANOPY_LOG_COMPRESS ? '.log.gz' : '.log';
    const nameOf = (rotated: GeneratorArguments | null): string =>
      rotated
        ? `${stream}-${rotated.time.toISOString().replace(/[-:]/g, '')}-${rotated.index}${suffix}`
        : `${stream}.log`;
    const file: Writable = createStream(nameOf, {
      path: folder,
      size,
      interval: '1d',
      initialRotation: true,
      mode: 0o600,
      ...(options.CANOPY_LOG_COMPRESS && { compress: 'gzip' }),
    });
    // A file is opened at the start, and after each rotation.
    return file
      .on('error', complain)
      .on('open', () => void Promise.try(removeOld, folder, stream, days).catch(complain));
  };
  const files = {
    app: open('app', options.CANOPY_APP_LOG_SIZE, options.CANOPY_APP_LOG_DAYS),
    access: open('access', options.CANOPY_ACCESS_LOG_SIZE, options.CANOPY_ACCESS_LOG_DAYS),
  };
  return {
    write(line) {
      const entry = parseEntry(line);
      if (entry && files[entry.stream].writable) files[entry.stream].write(`${line}\n`);
      if (entry?.stream === 'access') print(`${entry.method} ${entry.path} ${entry.status} ${entry.duration_ms}ms`);
      else if (line.trim()) print(line);
    },
    async close() {
      await Promise.all(Object.values(files).map((file) => new Promise((resolve) => file.end(resolve))));
    },
  };
}
