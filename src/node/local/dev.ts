import type { DemoScript } from '../demo/script.ts';
import { readOptions } from './options.ts';
import type { Project } from './project.ts';
import { type Running, startStack } from './stack.ts';
import { Teardown } from './teardown.ts';
import { UserError } from './user-error.ts';

const PARENT_CHECK_MS = 500;
/** One Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 1000;

/** Runs the local stack until a signal comes or a part of it dies, then stops every part. */
export async function runDev(project: Project, demoScript?: DemoScript): Promise<void> {
  const { promise: finished, resolve: finish } = Promise.withResolvers<UserError | undefined>();
  const impatience = new AbortController();
  const running: Running = {
    impatience: impatience.signal,
    teardown: new Teardown(),
    print: console.log,
    followsChanges: true,
    onEnd: (name) => finish(new UserError(`${name} stopped unexpectedly.`)),
  };
  let signalledAt: number | undefined;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      signalledAt ??= Date.now();
      if (signal === 'SIGINT' && Date.now() - signalledAt > ECHO_MS) impatience.abort();
      finish(undefined);
    });
  }
  // npm does not always pass a signal on, but then we are orphaned.
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && finish(undefined), PARENT_CHECK_MS).unref();
  // The terminal may be gone before we are.
  process.stdout.on('error', () => undefined);

  try {
    const failure = await Promise.race([
      finished,
      startStack({ ...readOptions(), demoScript }, project, running).then(() => finished),
    ]);
    if (failure) throw failure;
  } finally {
    await running.teardown.run();
  }
}
