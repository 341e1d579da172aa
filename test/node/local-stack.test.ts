import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { request as ask, createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import { requiringTls } from '../../src/node/local/database-tls.ts';
import { openLogFiles } from '../../src/node/local/log-files.ts';
import { readOptions } from '../../src/node/local/options.ts';
import { freePort } from '../../src/node/local/ports.ts';
import { assertReachable } from '../../src/node/local/postgres.ts';
import { openProxy } from '../../src/node/local/proxy.ts';
import { emptyFolder } from './run.ts';

describe('TLS to Postgres', () => {
  // Nothing here connects: the rule only reads the URL.
  test.each([
    ['db.example.com/shop', {}, 'require'],
    ['192.0.2.1:6432/shop?application_name=a', {}, 'require'],
    ['[2001:db8::1]/shop', {}, 'require'],
    ['localhost.example.com/shop', {}, 'require'],
    ['localhost,db.example.com/shop', {}, 'require'],
    ['localhost/shop?host=db.example.com', {}, 'require'],
    ['db.example.com/shop?sslmode=prefer', {}, 'require'],
    ['db.example.com/shop?sslmode=', {}, 'require'],
    ['db.example.com/shop', { PGSSLMODE: 'allow' }, 'require'],
    ['db.example.com/shop', { PGSSLMODE: 'verify-full' }, 'verify-full'],
    ['db.example.com/shop?sslmode=verify-full', {}, 'verify-full'],
    ['db.example.com/shop?ssl=true', {}, 'verify-full'],
    ['db.example.com/shop?sslmode=disable', { PGSSLMODE: 'require' }, 'disable'],
    ['localhost/shop', {}, null],
    ['127.0.0.2:5433/shop', {}, null],
    ['[::1]/shop', {}, null],
    ['localhost/shop?host=/run/postgresql', {}, null],
  ])('%s with %j has the mode %s', (rest, variables, mode) => {
    const url = new URL(requiringTls(`postgres://me:p%40ss@${rest}`, variables));
    expect([url.searchParams.get('sslmode'), url.password]).toEqual([mode, 'p%40ss']);
  });

  test('a server without it is refused with the way out, which works', async () => {
    const url = inject('postgresUrl');
    await expect(assertReachable(`${url}?sslmode=require`)).rejects.toThrow(/no TLS.*sslmode=disable/);
    await assertReachable(`${url}?sslmode=disable`);
  });
});

describe('log files', () => {
  const folders = [emptyFolder(), emptyFolder(), emptyFolder()];
  const fallbacksOf = (stream, n) => JSON.stringify({ stream, n, filler: 'x'.repeat(300) });

  test.each([
    ['1', /^app-.*\.log\.gz$/, gunzipSync],
    ['0', /^app-.*\.log$/, (bytes) => bytes],
  ])('with compression %s, a full one is set aside, and no line is lost', async (compress, name, unpack) => {
    const folder = folders[compress];
    const logs = openLogFiles(
      folder,
      readOptions({ CANOPY_APP_LOG_SIZE: '1 kb', CANOPY_LOG_COMPRESS: compress }),
      () => {},
    );
    const lines = Array.from({ length: 10 }, (_, n) => fallbacksOf('app', n));
    for (const line of [...lines, ...lines.map((_, n) => fallbacksOf('access', n))]) logs.write(line);
    await logs.close();
    const rotated = readdirSync(folder).filter((file) => file.includes('-'));
    expect(rotated).toEqual(Array(2).fill(expect.stringMatching(name)));
    const kept = [
      ...rotated.map((file) => unpack(readFileSync(join(folder, file)))),
      readFileSync(join(folder, 'app.log')),
    ];
    expect(kept.join('')).toBe(`${lines.join('\n')}\n`);
    expect(statSync(join(folder, rotated[0])).mode & 0o077).toBe(0);
  });

  test("each stream's files go at its own age, and nobody else's", async () => {
    const folder = folders[2];
    const stamp = '20260101T000000.000Z-1';
    const gone = { [`app-${stamp}.log.gz`]: 31, 'app.log.1': 31, [`access-${stamp}.log`]: 91 };
    const kept = { [`app-${stamp}.log`]: 29, [`access-${stamp}.log.gz`]: 89, 'app-notes.log': 400 };
    for (const [name, days] of Object.entries({ ...gone, ...kept })) {
      const time = new Date(Date.now() - days * 86_400_000);
      writeFileSync(join(folder, name), '');
      utimesSync(join(folder, name), time, time);
    }
    await openLogFiles(folder, readOptions({}), () => {}).close();
    expect(readdirSync(folder).sort()).toEqual([...Object.keys(kept), 'app.log', 'access.log'].sort());
  });

  test('the defaults are as documented, and a bad value is named', () => {
    expect(readOptions({})).toMatchObject({
      CANOPY_APP_LOG_SIZE: '100M',
      CANOPY_ACCESS_LOG_SIZE: '500M',
      CANOPY_LOG_COMPRESS: true,
    });
    expect(() => readOptions({ CANOPY_APP_LOG_SIZE: '100' })).toThrow('CANOPY_APP_LOG_SIZE must be a size');
    expect(() => readOptions({ CANOPY_ACCESS_LOG_DAYS: '0' })).toThrow('CANOPY_ACCESS_LOG_DAYS must be a number');
  });
});

describe('the front door', () => {
  /** The server behind it answers only when a test tells it to. */
  async function open() {
    const waiting = [];
    const behind = createServer((request, response) => waiting.push({ request, response }));
    await once(behind.listen(0, '127.0.0.1'), 'listening');
    const port = await freePort();
    const door = await openProxy(port, behind.address().port);
    onTestFinished(() => {
      behind.close().closeAllConnections();
      return door.drain(AbortSignal.abort());
    });
    const send = (options) => fetch(`http://127.0.0.1:${port}/a?b=%20`, options);
    return { door, port, send, next: () => vi.waitUntil(() => waiting.shift(), 10_000) };
  }
  const never = new AbortController().signal;

  test('passes a request and its answer on as they are, and finishes them while it refuses others', async () => {
    const { door, port, send, next } = await open();
    const answer = send({ method: 'PUT', body: '汉' });
    const { request, response } = await next();
    expect(request.method).toBe('PUT');
    expect(request.url).toBe('/a?b=%20');
    expect(await text(request)).toBe('汉');
    expect(request.headers.host).toBe(`127.0.0.1:${port}`);
    const drained = door.drain(never);
    await expect(send()).rejects.toThrow();
    response.writeHead(201, { 'Set-Cookie': ['a=1', 'b=2'] }).end('done');
    const whole = await answer;
    expect(whole.status).toBe(201);
    expect(whole.headers.getSetCookie()).toEqual(['a=1', 'b=2']);
    expect(await whole.text()).toBe('done');
    await drained;
  });

  test('knows an answer to HEAD for whole, and 100 Continue for none', async () => {
    const { door, port, send, next } = await open();
    const head = send({ method: 'HEAD' });
    (await next()).response.writeHead(200, { 'Content-Length': 5 }).end();
    await head;
    expect(door.inFlight()).toBe(0);
    const upload = ask({ host: '127.0.0.1', port, method: 'POST', headers: { Expect: '100-continue' } });
    await once(upload, 'continue');
    const drained = door.drain(never);
    upload.end('late');
    const { request, response } = await next();
    response.end(await text(request));
    expect(await text((await once(upload, 'response'))[0])).toBe('late');
    await drained;
  });

  test('waits for the work of a client that has left', async () => {
    const { door, send, next } = await open();
    const leaving = new AbortController();
    const answer = send({ signal: leaving.signal }).catch(() => 'left');
    const { response } = await next();
    leaving.abort();
    await answer;
    // A whole exchange later, the door has seen the client go.
    const other = send();
    (await next()).response.end();
    await (await other).text();
    await vi.waitFor(() => expect(door.inFlight()).toBe(1));
    expect(response.destroyed).toBe(false);
    response.end();
    await door.drain(never);
  });

  test('cuts off what outlasts the deadline', async () => {
    const { door, send, next } = await open();
    const answer = send().catch(() => 'cut off');
    await next();
    const deadline = new AbortController();
    const drained = door.drain(deadline.signal);
    deadline.abort();
    await drained;
    expect(await answer).toBe('cut off');
  });
});
