import { createAuthenticator } from '../../support/authenticator.ts';
import { PASSWORD } from '../../support/client.ts';
import { PNG } from '../../support/pictures.ts';
import { upload } from '../../support/tasks.ts';

export const SITE = 'http://localhost:8787';

/** A passkey, a linked identity, an issued reset link, an avatar, and a mail that could not be sent yet. */
export async function addWaysIn(anonymous, { north_agent, clerk, moved }, provider) {
  const device = createAuthenticator(SITE);
  const options = await clerk.ok.post('/auth/passkeys/options', { password: PASSWORD });
  await clerk.ok.post('/auth/passkeys', { name: 'Laptop', credential: device.create(options, { counter: 1 }) });

  provider.state.subject = 'subject-of-clerk';
  const { authorization_url, flow_token } = await anonymous.ok.post('/auth/oidc/start', { provider: 'acme' });
  const authorization_response = await provider.visit(authorization_url);
  await anonymous.ok.post('/auth/oidc/finish', { flow_token, authorization_response });
  await clerk.ok.post('/auth/identities', { flow_token, password: PASSWORD });

  await clerk.ok.put('/profile/avatar?name=me.png', PNG);
  await north_agent.ok.post('/invitations', { user_type: 4, mail_to: 'newcomer@example.com' });
  return {
    passkey: { username: clerk.username, saved: device.saved },
    identity: { username: clerk.username, subject: provider.state.subject },
    resetLink: {
      username: moved.username,
      token: (await north_agent.ok.post(`/accounts/${moved.id}/reset-link`)).token,
    },
    waitingMailTo: 'newcomer@example.com',
  };
}

/** A webhook that has delivered one event, has a new secret, and is paused with another event waiting. */
export async function addWebhook({ north, moved }, receiver) {
  const { id, secret } = await north.ok.post('/webhooks', { url: receiver.url, events: ['user.created'] });
  await moved.ok.post('/users', { name: 'Announced' });
  while ((await north.ok.get(`/webhooks/${id}/deliveries?status=delivered`)).items.length === 0);
  const rotated = await north.ok.post(`/webhooks/${id}/rotate-secret`);
  await north.ok.put(`/webhooks/${id}`, { paused: true });
  const waiting = await moved.ok.post('/users', { name: 'Not yet announced' });
  return { caller: north.username, id, secrets: [secret, rotated.secret], waitingId: waiting.id };
}

/** An import that `hold` keeps from finishing, as if its consumer had died. */
export async function addUnfinishedImport({ south }, hold) {
  await hold((sql) => sql`lock table tb_order in share mode`);
  const { id } = await south.ok.post('/orders/import', upload('amount,remark\n77,Imported late'));
  while ((await south.ok.get(`/tasks/${id}`)).status !== 'running');
  return { caller: south.username, id, path: '/orders?q=Imported%20late' };
}

/** The rest of a list after its first two rows, in each kind of order. */
export async function cursorReads({ north_agent }) {
  const reads = [];
  for (const list of ['/orders?order=desc', '/orders?sort=amount&order=asc', '/accounts?sort=username']) {
    const { next_cursor } = await north_agent.ok.get(`${list}&page_size=2`);
    reads.push({ caller: north_agent.username, path: `${list}&page_size=100&cursor=${next_cursor}` });
  }
  return reads;
}
