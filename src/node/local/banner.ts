import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import { parseEnv } from 'node:util';
import { DEMO_NETWORK } from '../demo/network.ts';
import { readTextFile } from './files.ts';

function demoLines(passwords: NodeJS.Dict<string>, parent = 'root', indent = '  '): string[] {
  // A data folder from an earlier release has fewer accounts.
  return DEMO_NETWORK.filter(
    (account) => account.parent === parent && `${account.username}_password` in passwords,
  ).flatMap(({ username, kind, shop }) => [
    `${`${indent}${username}`.padEnd(24)}${passwords[`${username}_password`]}  ${kind}${shop ? `, shop ${shop}` : ''}`,
    ...demoLines(passwords, username, `${indent}  `),
  ]);
}

export function banner(url: string, demoFile: string, logFolder: string): string {
  const demo = existsSync(demoFile) ? parseEnv(readTextFile(demoFile)) : undefined;
  const [name, password] = demo ? ['north_agent', demo.north_agent_password] : ['root', 'YOUR_PASSWORD'];
  return [
    '',
    `Canopy is running at ${url}`,
    `Console: ${url}/    API reference: ${url}/docs    Logs: ${relative('.', logFolder)}`,
    '',
    ...(demo
      ? [`Demo accounts below root, and their passwords (also in ${relative('.', demoFile)}):`, ...demoLines(demo), '']
      : []),
    `List the accounts that ${name} can see:`,
    `  token=$(curl -s ${url}/api/v1/auth/login -d username=${name} -d password=${password} | grep -o 'eyJ[^"]*')`,
    `  curl -s ${url}/api/v1/accounts -H "Authorization: Bearer $token"`,
    '',
    'Ctrl-C stops everything.',
  ].join('\n');
}
