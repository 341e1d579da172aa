// Stands in for Cloudflare: records each call, and keeps what was "created" in cloud.json.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

const words = process.argv.slice(2);
const [, environment] = words.includes('--env') ? words.splice(words.indexOf('--env'), 2) : [];
if (environment !== 'production') throw new Error('Without --env, this could be another account');
const cloud = existsSync('cloud.json') ? JSON.parse(readFileSync('cloud.json', 'utf8')) : { calls: [], made: [] };
const command = words.filter((word) => !word.includes('=') && !word.includes('/')).join(' ');
cloud.calls.push(command);

if (command.startsWith('hyperdrive create')) {
  cloud.isCachingDisabled = words.includes('--caching-disabled');
  cloud.connectionLimit = Number(/--origin-connection-limit=(\d+)/.exec(words.join(' '))?.[1]);
  console.log(`Created new Hyperdrive PostgreSQL config: ${'ab'.repeat(16)}`);
} else if (command.startsWith('hyperdrive get')) {
  const caching = { disabled: cloud.isCachingDisabled };
  console.log(JSON.stringify({ id: words[2], caching, origin_connection_limit: cloud.connectionLimit }, null, 2));
} else if (command === 'secret list') {
  if (cloud.secrets)
    console.log(
      JSON.stringify(
        Object.keys(cloud.secrets).map((name) => ({ name })),
        null,
        2,
      ),
    );
  else {
    console.error('Worker "shop-production" (env: production) not found.');
    process.exitCode = 1;
  }
} else if (words.includes('info')) {
  process.exitCode = cloud.made.includes(words.at(-1)) ? 0 : 1;
} else if (words.includes('create')) {
  cloud.made.push(words.at(-1));
} else if (words.includes('--secrets-file')) {
  cloud.secrets = { ...cloud.secrets, ...JSON.parse(readFileSync(words.at(-1), 'utf8')) };
  cloud.answer = readFileSync(0, 'utf8');
}
writeFileSync('cloud.json', JSON.stringify(cloud));
