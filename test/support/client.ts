import { randomInt } from 'node:crypto';

export const PASSWORD = 'correct-horse-7';

let serial = 0;

export function uniqueAccount(fields = {}) {
  serial++;
  return {
    username: `account_${serial}`,
    phone: `139${String(serial).padStart(8, '0')}`,
    password: PASSWORD,
    ...fields,
  };
}

export function randomAddress() {
  return `10.${randomInt(256)}.${randomInt(256)}.${randomInt(256)}`;
}

const METHODS = ['get', 'post', 'put', 'delete'];

/**
 * Calls the Worker over HTTP. `client.post(path, body)` gives the envelope with `status` and `headers`;
 * `client.ok.post(path, body)` gives `data` or throws. Unless pinned, each request has an address of its own.
 */
export function createClient(url, defaults = {}) {
  async function send(method, path, body, headers = {}) {
    const isJson = body !== undefined && (body?.constructor === Object || Array.isArray(body));
    const response = await fetch(path.startsWith('//') ? url + path.slice(1) : `${url}/api/v1${path}`, {
      method: method.toUpperCase(),
      body: isJson ? JSON.stringify(body) : body,
      duplex: 'half',
      headers: {
        'CF-Connecting-IP': randomAddress(),
        ...(isJson && { 'Content-Type': 'application/json' }),
        ...defaults,
        ...headers,
      },
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const text = bytes.toString();
    const envelope = text && response.headers.get('Content-Type')?.includes('json') ? JSON.parse(text) : {};
    return { ...envelope, status: response.status, headers: response.headers, text, bytes };
  }

  async function expectSuccess(method, path, ...rest) {
    const answer = await send(method, path, ...rest);
    if (answer.code !== 0) throw new Error(`${method} ${path} answered ${answer.status}: ${answer.text}`);
    return answer.data;
  }

  const byMethod = (call) => Object.fromEntries(METHODS.map((method) => [method, (...args) => call(method, ...args)]));
  return {
    ...byMethod(send),
    ok: byMethod(expectSuccess),
    send,
    defaults,
    with: (headers) => createClient(url, { ...defaults, ...headers }),
    bearing: (token) => createClient(url, { ...defaults, Authorization: `Bearer ${token}` }),
    /** The ids on the first page of a list, in ascending order. */
    async ids(path) {
      const { items } = await expectSuccess('get', `${path}${path.includes('?') ? '&' : '?'}page_size=100`);
      return idsOf(items);
    },
  };
}

/** The code of each answer by its name, so that a failure says which one differs. */
export async function codesOf(requests) {
  const answers = await Promise.all(Object.values(requests));
  return Object.fromEntries(Object.keys(requests).map((name, index) => [name, answers[index].code]));
}

export function idsOf(rows) {
  return rows.map((row) => row.id).sort((a, b) => a - b);
}
