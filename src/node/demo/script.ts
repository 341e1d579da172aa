import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { type Client, createClient } from '../../client/index.ts';
import { readTextFile } from '../local/files.ts';
import { importDefault } from '../local/project.ts';
import { messageOf, UserError } from '../local/user-error.ts';

/** What a project's demo script is given. `startCanopy` gives a test the same, so that it can run the script too. */
export interface DemoStack<Routes> {
  /** Where the Worker answers. */
  url: string;
  /** A client signed in as `root`, or as an account of the demo network such as `north_agent`. */
  signIn(username: string): Promise<Client<Routes>>;
}

export function signingIn<Routes>(url: string, dataFolder: string, rootPassword: string): DemoStack<Routes>['signIn'] {
  const demoFile = join(dataFolder, 'demo.env');
  const passwords = {
    ...(existsSync(demoFile) && parseEnv(readTextFile(demoFile))),
    root_password: rootPassword,
  } as NodeJS.Dict<string>;
  return async (username) => {
    const client = createClient<Routes>({ baseUrl: url });
    await client.request('POST', '/auth/login', {
      body: { username, password: passwords[`${username}_password`] ?? 'unknown' },
    });
    return client;
  };
}

export type DemoScript = (stack: DemoStack<never>) => unknown;

/** Before anything is started, so that a mistake in it does not use up the first start. */
export async function loadDemoScript(path: string): Promise<DemoScript> {
  const script = await importDefault(path);
  if (typeof script !== 'function') throw new UserError(`${path} must have a function as its default export.`);
  return script as DemoScript;
}

/** Says how it went. It works through the API, so its rows pass the project's rules. */
export async function runDemoScript(script: DemoScript, stack: DemoStack<never>): Promise<string> {
  try {
    await script(stack);
    return 'Added your demo data.';
  } catch (error) {
    return `Your demo script failed: ${messageOf(error)}. It runs only on a first start, so delete the data folder to try again.`;
  }
}
