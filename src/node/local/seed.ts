import { users } from '../../records/customers/table.ts';
import { orders } from '../../records/orders/table.ts';
import { resourceOf } from '../../records/resources/resource.ts';
import { addDemoNetwork } from '../demo/network.ts';
import { writePrivateFile } from './files.ts';
import type { StackOptions } from './options.ts';
import type { Project } from './project.ts';
import { createFirstRoot } from './root.ts';
import { generatePassword } from './secrets.ts';
import { asSystem, type Variables } from './system.ts';

/** Root and the demo are one transaction, so an interrupted first start is simply done again. Returns how to sign in. */
export async function seed(
  options: StackOptions,
  { resources, declared }: Project,
  databaseUrl: string,
  variables: Variables,
  demoFile: string,
): Promise<{ advice: string; rootPassword?: string }> {
  const password = options.CANOPY_ROOT_PASSWORD ?? generatePassword();
  const hasBusiness = [users, orders].every((table) => resourceOf(resources, table));
  const root = await asSystem(
    databaseUrl,
    variables,
    async (services) => {
      const created = await createFirstRoot(services, password);
      if (created && options.CANOPY_DEMO) {
        const passwords = Object.entries(
          await addDemoNetwork(services, created.id, { size: options.demoSize, hasBusiness }),
        );
        writePrivateFile(demoFile, passwords.map(([username, value]) => `${username}_password=${value}\n`).join(''));
      }
      return created;
    },
    declared,
  );
  if (!root)
    return { advice: 'Sign in as root with the password from the first start. If it is lost: canopy reset-root' };
  const which = options.CANOPY_ROOT_PASSWORD ? 'in CANOPY_ROOT_PASSWORD' : `${password} (shown only this once)`;
  return { advice: `Sign in as root with the password ${which}.`, rootPassword: password };
}
