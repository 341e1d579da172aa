import type { Api } from './api.generated.ts';
import { type ClientOptions, createSender, type Send } from './session.ts';
import type { RequestParts } from './transport.ts';

export type { Api, Schemas } from './api.generated.ts';
export { CanopyError } from './error.ts';
export type { ClientOptions, Tokens } from './session.ts';

type PathsOf<Routes, Method extends string> = keyof Routes extends infer Key
  ? Key extends `${Method} ${infer Path}`
    ? Path
    : never
  : never;
type Part<Routes, Key, Name extends string> = Key extends keyof Routes ? Routes[Key][Name & keyof Routes[Key]] : never;
type Options<Input> = Input & Pick<RequestParts, 'idempotencyKey' | 'ifMatch' | 'onEtag' | 'signal'>;
type Arguments<Input> = Record<never, never> extends Input ? [options?: Options<Input>] : [options: Options<Input>];

type Call<Routes, Method extends string> = <Path extends PathsOf<Routes, Method>>(
  path: Path,
  ...options: Arguments<Part<Routes, `${Method} ${Path}`, 'input'>>
) => Promise<Part<Routes, `${Method} ${Path}`, 'data'>>;

type ItemOf<Routes, Path extends string> =
  Part<Routes, `GET ${Path}`, 'data'> extends { items: (infer Item)[] } ? Item : never;
type ListPaths<Routes> = {
  [Path in PathsOf<Routes, 'GET'>]: [ItemOf<Routes, Path>] extends [never] ? never : Path;
}[PathsOf<Routes, 'GET'>];

/** What `createClient` gives. Each method takes a path and a request's options, and returns the answer's `data`. */
export interface Client<Routes = Api> {
  /** Reads. */
  get: Call<Routes, 'GET'>;
  /** Creates, or does something. */
  post: Call<Routes, 'POST'>;
  /** Changes. */
  put: Call<Routes, 'PUT'>;
  /** Deletes. */
  delete: Call<Routes, 'DELETE'>;
  /** Every item of a list, fetched a page at a time. */
  iterate<Path extends ListPaths<Routes> & string>(
    path: Path,
    ...options: Arguments<Part<Routes, `GET ${Path}`, 'input'>>
  ): AsyncGenerator<ItemOf<Routes, Path>>;
  /** Without types, for a path that is known only at run time. */
  request: Send;
}

/**
 * A client whose types come from the routes. For your own routes too, pass it the `Api` that `canopy types` writes.
 *
 * @example
 * const api = createClient({ baseUrl: 'https://canopy.example.com', apiKey });
 * for await (const order of api.iterate('/orders', { query: { status: 'pending' } })) console.log(order.amount);
 */
export function createClient<Routes = Api>(options: ClientOptions): Client<Routes> {
  const request = createSender(options);
  const by = (method: string) => (path: string, parts?: RequestParts) => request(method, path, parts);
  async function* iterate(path: string, parts: RequestParts = {}): AsyncGenerator<unknown> {
    for (
      let cursor: string | null = (parts.query as { cursor?: string } | undefined)?.cursor ?? '';
      cursor !== null;
    ) {
      const page = (await request('GET', path, { ...parts, query: { page_size: 100, ...parts.query, cursor } })) as {
        items: unknown[];
        next_cursor: string | null;
      };
      yield* page.items;
      cursor = page.next_cursor;
    }
  }
  return {
    get: by('GET'),
    post: by('POST'),
    put: by('PUT'),
    delete: by('DELETE'),
    iterate,
    request,
  } as unknown as Client<Routes>;
}
