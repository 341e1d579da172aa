import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs a script to its first failure, and gives what it printed. It does not block, so servers in this process answer. */
export async function bash(script, { cwd, env }) {
  const running = promisify(execFile)('bash', ['-eo', 'pipefail', '-c', script], {
    cwd,
    env: { PATH: process.env.PATH, NODE: process.execPath, ...env },
    timeout: 100_000,
  });
  running.child.stdin.end();
  const { stdout } = await running.catch((error) => {
    throw new Error(`${script}\n${error.stdout}\n${error.stderr}`);
  });
  return stdout;
}
