import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Api } from '../../client/index.ts';
import type { DemoSize } from '../demo/network.ts';
import { type DemoStack, signingIn } from '../demo/script.ts';
import { type JobControls, jobControls } from './job-controls.ts';
import { readOptions } from './options.ts';
import { freePort } from './ports.ts';
import { withSql } from './postgres.ts';
import { loadProject } from './project.ts';
import { generatePassword } from './secrets.ts';
import { startStack } from './stack.ts';
import { Teardown } from './teardown.ts';

export type { DemoStack };

export interface TestStack<Routes> extends JobControls, DemoStack<Routes> {
  /** For setting data up, and for checking it, by SQL. */
  databaseUrl: string;
  rootPassword: string;
  /** Where the Worker's mail lands, a text file each. */
  mailFolder: string;
  stop(): Promise<void>;
}

/** Runs the project in the current folder on a database of its own, with the demo network, for a test.
 * `variables` are given to the Worker, over those of `.dev.vars`. `demo: 'full'` gives the network of `canopy dev`, and `'none'` only root. */
export async function startCanopy<Routes = Api>({
  variables,
  demo = 'small',
  schedules = true,
}: {
  variables?: Record<string, string>;
  demo?: DemoSize | 'none';
  /** With `false`, a scheduled job runs only by `runSchedule`, whatever the time of day. */
  schedules?: boolean;
} = {}): Promise<TestStack<Routes>> {
  const folder = mkdtempSync(join(tmpdir(), 'canopy-'));
  chmodSync(folder, 0o755);
  const teardown = new Teardown();
  teardown.add(() => rmSync(folder, { recursive: true, force: true }));
  const stop = (): Promise<void> => teardown.run();
  const rootPassword = generatePassword();
  const options = {
    ...readOptions({}),
    PORT: await freePort(),
    CANOPY_DATA_DIR: folder,
    CANOPY_DEMO: demo !== 'none',
    demoSize: demo === 'none' ? undefined : demo,
    CANOPY_ROOT_PASSWORD: rootPassword,
  };
  const running = {
    teardown,
    print: (line: string) => line.includes('"level":"error"') && console.error(line),
  };
  try {
    const project = await loadProject();
    const stack = await startStack(options, project, running, variables);
    const { url, databaseUrl } = stack;
    if (!schedules) await withSql(databaseUrl, (sql) => sql`update tb_job_schedule set next_at = '9999-01-01'`);
    return {
      url,
      databaseUrl,
      rootPassword,
      mailFolder: join(folder, 'mail'),
      signIn: signingIn(url, folder, rootPassword),
      stop,
      ...jobControls(stack, project),
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
