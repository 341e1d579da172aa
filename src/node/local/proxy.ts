import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { finished } from 'node:stream/promises';
import { ERRORS } from '../../core/error-kinds.ts';
import { HttpTracker } from './http-tracker.ts';
import { LOOPBACK, portProblem } from './ports.ts';

const SOCKET = { allowHalfOpen: true, noDelay: true };

export interface LocalProxy {
  /** How many requests are being answered, or still worked on for a client that has left. */
  inFlight(): number;
  /** Has requests wait for `outcome`. If that is a problem, they are answered with it until the next call. */
  holdUntil(outcome: Promise<string | undefined>): void;
  /** Takes no more requests, and settles when those in flight have ended, or are cut off by `deadline`. */
  drain(deadline: AbortSignal): Promise<void>;
}

interface Link {
  isBusy(): boolean;
  /** Settles when the last answer has left. */
  endWhenIdle(): Promise<unknown>;
  /** Answers a request that would wait for ever. */
  refuse(problem: string): void;
  cut(): void;
}

/** In Canopy's envelope, so that a client or the console shows it as it does any error. */
function failureAnswer(problem: string): string {
  const body = JSON.stringify({ code: ERRORS.internal.code, message: problem, data: null, timestamp: new Date() });
  const headers = [
    'Content-Type: application/json; charset=utf-8',
    `Content-Length: ${Buffer.byteLength(body)}`,
    'Connection: close',
  ];
  return `HTTP/1.1 500 Internal Server Error\r\n${headers.join('\r\n')}\r\n\r\n${body}`;
}

function link(client: Socket, workerPort: number, onGone: () => void): Link {
  // From the client's own address, which is what the Worker is then told.
  const worker = connect({ ...SOCKET, host: LOOPBACK, port: workerPort, localAddress: client.remoteAddress });
  const traffic = new HttpTracker();
  let isEnding = false;

  function review(): void {
    const hasLeft = client.readableEnded || client.destroyed;
    // A request that has arrived whole is carried out even if its client leaves.
    const isAbandoned = (hasLeft && traffic.isSendingRequest) || (client.destroyed && traffic.isAnswering);
    if (isAbandoned || (!traffic.isBusy && (hasLeft || isEnding))) worker.destroy();
  }

  client.pipe(worker, { end: false });
  worker.pipe(client, { end: false });
  client.on('data', (chunk: Buffer) => traffic.observe('client', chunk));
  client.on('end', review).on('close', () => {
    worker.unpipe(client).resume();
    review();
  });
  worker.on('data', (chunk: Buffer) => {
    traffic.observe('server', chunk);
    review();
  });
  // After an early refusal the rest of an upload is read and dropped, or the client might never see the answer.
  worker.on('end', () => worker.destroy()).on('close', () => client.unpipe(worker).resume().end());

  const [clientClosed, workerClosed] = [client, worker].map(
    (socket) => new Promise((resolve) => socket.on('error', () => undefined).on('close', resolve)),
  );
  void Promise.all([clientClosed, workerClosed]).then(onGone);
  return {
    isBusy: () => traffic.isBusy && !worker.destroyed,
    endWhenIdle() {
      isEnding = true;
      review();
      return Promise.allSettled([workerClosed, finished(client, { readable: false })]);
    },
    refuse(problem) {
      worker.unpipe(client);
      if (traffic.isBusy && !traffic.isAnswering && client.writable) client.write(failureAnswer(problem));
      worker.destroy();
    },
    cut() {
      client.destroy();
      worker.destroy();
    },
  };
}

/** Passes bytes to the Worker and back, unchanged. wrangler dev drops its requests when it stops, and hides how many. */
export async function openProxy(port: number, workerPort: number): Promise<LocalProxy> {
  const links = new Set<Link>();
  let outcome: Promise<string | undefined> = Promise.resolve(undefined);
  const waiting = new Set<Socket>();
  async function admit(client: Socket): Promise<void> {
    waiting.add(client.on('error', () => undefined).on('close', () => waiting.delete(client)));
    const problem = await outcome;
    if (client.destroyed) return;
    if (problem)
      return void client.once('data', () => client.end(failureAnswer(problem))).on('end', () => client.end());
    waiting.delete(client);
    const opened: Link = link(client, workerPort, () => links.delete(opened));
    links.add(opened);
  }
  const server = createServer(SOCKET, (client) => void admit(client));
  await once(server.listen(port, LOOPBACK), 'listening').catch((error: NodeJS.ErrnoException) => {
    throw portProblem(port, error);
  });
  return {
    inFlight: () => [...links].filter(({ isBusy }) => isBusy()).length,
    holdUntil(next) {
      outcome = next;
      // So that each later request comes on a new connection, and waits.
      const earlier = [...links];
      for (const { endWhenIdle } of earlier) void endWhenIdle();
      void next.then((problem) => {
        if (problem) for (const { refuse } of earlier) refuse(problem);
      });
    },
    async drain(deadline) {
      server.close();
      for (const client of waiting) client.destroy();
      const ended = Promise.all([...links].map(({ endWhenIdle }) => endWhenIdle()));
      if (!deadline.aborted) await Promise.race([ended, once(deadline, 'abort')]);
      for (const { cut } of links) cut();
    },
  };
}
