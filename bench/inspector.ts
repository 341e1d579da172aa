import assert from 'node:assert/strict';
import { once } from 'node:events';
import { freePort } from '../src/node/local/ports.ts';

/** Starts Canopy with V8's inspector attached. `call(method, params)` speaks the DevTools protocol. */
export async function startInspected(rig, stops, options) {
  const inspectorPort = await freePort();
  process.env.MINIFLARE_WORKERD_V8_FLAGS = '--expose-gc';
  const worker = await rig.startWorker('project', {
    inspectorPort,
    unsafeInspectorProxy: true,
    name: 'canopy',
    ...options,
  });
  delete process.env.MINIFLARE_WORKERD_V8_FLAGS;
  stops.push(worker.stop);
  const socket = new WebSocket(`ws://127.0.0.1:${inspectorPort}/canopy`, { headers: { Origin: 'http://localhost' } });
  await once(socket, 'open');
  stops.push(() => socket.close());
  const waiting = new Map();
  socket.addEventListener('message', ({ data }) => {
    const { id, result } = JSON.parse(data);
    waiting.get(id)?.(result);
  });
  const call = (method, params) =>
    new Promise((resolve) => {
      waiting.set(waiting.size + 1, resolve);
      socket.send(JSON.stringify({ id: waiting.size, method, params }));
    });
  /** What is live, with the buffers outside the heap. */
  async function heapMegabytes() {
    assert.equal((await fetch(`${worker.url}/collect`)).status, 204);
    const { usedSize, backingStorageSize = 0 } = await call('Runtime.getHeapUsage');
    return Math.round((usedSize + backingStorageSize) / 2 ** 20);
  }
  return { ...worker, call, heapMegabytes };
}
