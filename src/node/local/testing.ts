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

/** What `startCanopy` gives. */
export interface TestStack<Routes> extends JobControls, DemoStack<Routes> {
  /** For setting data up, and for checking it, by SQL. */
  databaseUrl: string;
  /** Generated for this stack. */
  rootPassword: string;
  /** Where the Worker's mail lands, a text file each. */
  mailFolder: string;
  /** Stops everything, and deletes the data. */
  stop(): Promise<void>;
}

interface TestOptions {
  /** Given to the Worker, over those of `.dev.vars`. */
  variables?: Record<string, string>;
  /**
   * `'small'`, the default, is the demo's seven resellers, each with two customers and two orders unless you have
   * replaced either table. That stays so from release to release. `'full'` is the demo of `canopy dev`, which may
   * change, and `'none'` has only root.
   */
  demo?: DemoSize | 'none';
  /** With `false`, a scheduled job runs only by `runSchedule`, whatever the time of day. */
  schedules?: boolean;
}

/**
 * Runs the project in the current folder on a database of its own, for a test.
 *
 * @example const canopy = await startCanopy(); const agent = await canopy.signIn('north_agent');
 */
export async function startCanopy<Routes = Api>({
  variables,
  demo = 'small',
  schedules = true,
}: TestOptions = {}): Promise<TestStack<Routes>> {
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
