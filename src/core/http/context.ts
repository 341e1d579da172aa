import type { Context } from 'hono';
import type { Services } from '../services.ts';

export interface AppEnv {
  Bindings: object;
  Variables: {
    requestId: string;
    services: Services;
    /** The rest are set as the request goes on, and read by the access log. */
    accountId?: number;
    viewedId?: number;
    requestBytes?: ArrayBuffer;
    responseJson?: string;
  };
}

export type AppContext = Context<AppEnv>;
