import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterEach, vi } from 'vitest';
import { uniqueAccount } from '../support/client.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { createProjectWorld } from '../support/project.ts';

/** Only against a hang. It is shorter than any timeout of the Worker, so that what waits for a lock fails the test. */
const PATIENCE_MS = 20_000;

export const until = (condition) => vi.waitUntil(condition, { timeout: PATIENCE_MS, interval: 30 });

/** Gives what `promise` does, and fails if that is waiting for something. */
export async function unhindered(promise) {
  let isSettled = false;
  void Promise.allSettled([promise]).then(() => {
    isSettled = true;
  });
  await until(() => isSettled).catch(() => Promise.reject(new Error('It waited for the work that is held')));
  return promise;
}

const WRITE = /insert into "?tb_audit_log/;

/** Where work can be held: before a statement with this text, and after one with that on the same connection. */
export const POINTS = {
  'before its first write': { before: WRITE },
  'after its first write': { after: WRITE, before: /./ },
  'at its commit': { after: WRITE, before: /\bcommit\b/ },
};

/** Two instances of the Worker on the same stores. What `slow` sends to Postgres can be held at a chosen statement. */
export async function createStage() {
  const receivers = new Map();
  const server = createServer(async (request, response) => {
    const receiver = receivers.get(request.url.slice(1));
    receiver.bodies.push(await text(request));
    response.writeHead(await receiver.answer(receiver.bodies.length)).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const SERVER = `http://127.0.0.1:${server.address().port}`;

  const world = await createProjectWorld('test/concurrent/project/worker.ts', {}, { SERVER, TALLY_FROM_ROWS: '0' });
  const { root, sql } = world;
  const proxy = await startPostgresProxy(world.pooledUrl);
  world.stops.push(proxy.stop, () => server.close().closeAllConnections());
  const slow = await world.addInstance({}, { databaseUrl: proxy.url });
  await root.ok.put('/settings', { request_limits: false, log_bodies: false });

  const releases = [];
  afterEach(async () => {
    proxy.heal();
    for (const release of releases.splice(0)) release();
    await sql`update tb_webhook set deleted_at = now() where deleted_at is null`;
  });

  /** A promise that is kept by `open`, or else when the test ends. */
  function gate() {
    const { promise, resolve } = Promise.withResolvers();
    const open = (status = 200) => resolve(status);
    releases.push(open);
    return { opened: promise, open };
  }

  function hold({ after, before }) {
    const { opened, open } = gate();
    const armed = new Set();
    let held;
    proxy.onSend = (messages, link) => {
      const says = (pattern) => messages.some(({ type, text }) => type === 'P' && pattern.test(text));
      if (held) return undefined;
      if ((!after || armed.has(link)) && says(before)) held = link;
      if (after && says(after)) armed.add(link);
      return held && opened;
    };
    return { reached: () => until(() => held), release: open };
  }

  /** An address on the test's server. `answer` gets the number of the request, and gives its status. */
  function receive(answer = () => 200, path = crypto.randomUUID()) {
    receivers.set(path, { path, url: `${SERVER}/${path}`, bodies: [], answer });
    return receivers.get(path);
  }

  async function listen(owner, events, answer) {
    const receiver = receive(answer);
    const { id } = await owner.ok.post('/webhooks', { url: receiver.url, events });
    async function heard() {
      await until(
        async () =>
          !(await sql`select from tb_webhook_delivery where webhook_id = ${id} and status = 'pending'`).length,
      );
      return receiver.bodies.map((body) => JSON.parse(body));
    }
    return { ...receiver, id, heard };
  }

  /** An account that nobody signs in as. */
  const addBelow = (parent, fields) =>
    parent.ok.post('/accounts', uniqueAccount({ user_type: 3, parent_id: parent.id, ...fields }));

  /** The row of a task or a job, once it has ended. Not through the API, since its maker may be gone. */
  const ended = (table, id) =>
    until(async () => (await sql`select * from ${sql(table)} where id = ${id} and finished_at is not null`)[0]);

  return { ...world, slow, gate, hold, receive, listen, addBelow, ended };
}
