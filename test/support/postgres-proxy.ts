import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** The messages of Postgres' protocol in one chunk from a client. The first of a connection has no type. */
function messagesIn(chunk) {
  const messages = [];
  for (let at = 0; chunk[at] > 0 && at + 5 <= chunk.length; at += 1 + chunk.readUInt32BE(at + 1)) {
    messages.push({
      type: String.fromCharCode(chunk[at]),
      text: chunk.toString('utf8', at + 5, at + 1 + chunk.readUInt32BE(at + 1)),
    });
  }
  return messages;
}

/**
 * Stands between the Worker and Postgres. `proxy.onSend(messages, link)` runs before each chunk is passed on, and
 * may wait, or break the link. `proxy.isRefusing` drops new connections.
 */
export async function startPostgresProxy(databaseUrl) {
  const url = new URL(databaseUrl);
  const target = { host: url.hostname, port: Number(url.port) };
  const links = new Set();
  const proxy = { isRefusing: false, onSend: undefined };

  const server = createServer({ noDelay: true }, (client) => {
    if (proxy.isRefusing) return client.resetAndDestroy();
    const upstream = connect({ ...target, noDelay: true });
    const link = {
      /** How many statements were sent since Postgres last said anything. */
      unanswered: 0,
      cut() {
        client.destroy();
        upstream.destroy();
        links.delete(link);
      },
      /** Postgres gets this chunk, but its answer is lost with the connection. */
      cutAnswer() {
        upstream.unpipe(client).once('data', link.cut).resume();
      },
      hang: () => new Promise(() => undefined),
    };
    links.add(link);
    let queue = Promise.resolve();
    client.on('data', (chunk) => {
      const wait = proxy.onSend?.(messagesIn(chunk), link);
      link.unanswered += messagesIn(chunk).filter(({ type }) => type === 'E' || type === 'Q').length;
      queue = Promise.all([queue, wait]).then(() => upstream.destroyed || upstream.write(chunk));
    });
    upstream.on('data', () => Object.assign(link, { unanswered: 0 })).pipe(client);
    for (const socket of [client, upstream]) socket.on('error', link.cut).on('close', link.cut);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.port = String(server.address().port);

  function heal() {
    Object.assign(proxy, { isRefusing: false, onSend: undefined });
  }
  function stop() {
    server.close();
    for (const link of links) link.cut();
  }
  return Object.assign(proxy, { url: url.href, heal, stop });
}
