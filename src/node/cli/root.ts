import { buffer } from 'node:stream/consumers';
import { password as askHidden } from '@inquirer/prompts';
import { newPassword } from '../../access/credentials/passwords.ts';
import { decodeText } from '../local/files.ts';
import { setVariables } from '../local/options.ts';
import { createFirstRoot, hasRoot, resetRoot } from '../local/root.ts';
import { asSystem } from '../local/system.ts';
import { UserError } from '../local/user-error.ts';

function objectionTo(password: string): string | undefined {
  const issue = newPassword.safeParse(password).error?.issues[0];
  return issue && `The password ${issue.message}.`;
}

/** From a prompt or standard input. Never an argument, which would stay in the shell's history and show in `ps`. */
export async function readSecret(message: string, validate?: (value: string) => string | true): Promise<string> {
  if (process.stdin.isTTY) return askHidden({ message, validate });
  return decodeText(await buffer(process.stdin), 'The password').replace(/\r?\n$/, '');
}

async function readPassword(): Promise<string> {
  const password = await readSecret("Root's password", (value) => objectionTo(value) ?? true);
  const objection = objectionTo(password);
  if (objection) throw new UserError(`${objection} It is read from standard input.`);
  if (!process.stdin.isTTY) return password;
  await askHidden({ message: 'Once more', validate: (value) => value === password || 'They differ.' });
  return password;
}

export async function createRoot(databaseUrl: string, variables = setVariables()): Promise<void> {
  const exists = new UserError('There already is a root. If its password is lost, use canopy reset-root.');
  if (await asSystem(databaseUrl, variables, hasRoot)) throw exists;
  const password = await readPassword();
  if (!(await asSystem(databaseUrl, variables, (services) => createFirstRoot(services, password)))) throw exists;
  console.log('Created the account root.');
}

export async function resetRootPassword(
  databaseUrl: string,
  username: string,
  removesSecondFactor: boolean,
): Promise<void> {
  const password = await readPassword();
  if (
    !(await asSystem(databaseUrl, setVariables(), (services) =>
      resetRoot(services, { username, password, removesSecondFactor }),
    ))
  ) {
    throw new UserError(`No root is named ${username}. Name it with --username.`);
  }
  console.log(`Set a new password for ${username}, and ended its sign-ins.`);
}
