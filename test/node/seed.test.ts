import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { withSql } from '../../src/node/local/postgres.ts';
import { generateEncryptionKey } from '../../src/node/local/secrets.ts';
import { seed } from '../../src/node/local/seed.ts';
import { createWorker, enqueueMail } from '../../src/public.ts';
import { startReceiver } from '../support/receiver.ts';
import { createDatabase } from '../support/world.ts';
import { emptyFolder } from './run.ts';

const mailbox = await startReceiver(204);
afterAll(mailbox.stop);

const greeted = [];
const project = createWorker({
  accounts: {
    rules: {
      async after({ db, action, row }) {
        if (action !== 'create') return;
        greeted.push(row.username);
        await enqueueMail(db, { to: 'sales@example.com', subject: row.username, text: 'A new reseller' });
      },
    },
  },
}).describe();
const databaseUrl = await createDatabase();
const variables = {
  BCRYPT_COST: '4',
  ENCRYPTION_KEY: generateEncryptionKey(),
  CANOPY_PUBLIC_URL: 'http://localhost',
  CANOPY_MAIL_DROP: mailbox.url,
};
await seed({ CANOPY_DEMO: true }, project, databaseUrl, variables, join(emptyFolder(), 'demo.env'));

test('rules on accounts run for the demo network, and may send mail', async () => {
  expect(greeted).toContain('north_agent');
  const mails = await withSql(databaseUrl, (sql) => sql`select from tb_job where name = 'canopy.mail'`);
  expect(mails).toHaveLength(greeted.length);
});

test('they do not run for the first root, as in a deployment', () => {
  expect(greeted).not.toContain('root');
});
