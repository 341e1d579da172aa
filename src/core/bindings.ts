import * as z from 'zod';
import type { Mail } from './mail.ts';

// The parts of R2, Queues and send_email that Canopy uses, so that its types need none of Cloudflare's.

export interface UploadedPart {
  partNumber: number;
  etag: string;
}

export interface MultipartUpload {
  uploadPart(partNumber: number, bytes: Uint8Array): Promise<UploadedPart>;
  complete(parts: UploadedPart[]): Promise<unknown>;
  abort(): Promise<void>;
}

export interface Bucket {
  put(key: string, value: Blob | Uint8Array): Promise<unknown>;
  head(key: string): Promise<{ size: number; etag: string } | null>;
  get(
    key: string,
    options?: { range?: { offset: number; length: number } },
  ): Promise<{ body: ReadableStream; arrayBuffer(): Promise<ArrayBuffer> } | null>;
  delete(keys: string | string[]): Promise<void>;
  list(options: {
    prefix: string;
    cursor?: string;
  }): Promise<{ objects: { key: string }[]; truncated: boolean; cursor?: string }>;
  createMultipartUpload(key: string): Promise<MultipartUpload>;
}

export interface TaskQueue {
  sendBatch(messages: { body: { jobId: number }; delaySeconds: number }[]): Promise<unknown>;
}

export interface MailBinding {
  send(mail: Mail<ArrayBuffer> & { from: string | { email: string; name: string } }): Promise<unknown>;
}

export interface QueueBatch {
  queue: string;
  messages: readonly { body: unknown; ack(): void; retry(): void }[];
}

const having = <Binding>(method: string, what: string): z.ZodType<Binding | undefined> =>
  z
    .custom<Binding>((value) => typeof (value as Record<string, unknown>)?.[method] === 'function', `must be ${what}`)
    .optional();

/** Optional here, because the command line runs the Worker's rules without them. */
export const BINDINGS = {
  FILES: having<Bucket>('createMultipartUpload', 'an R2 bucket'),
  TASKS: having<TaskQueue>('sendBatch', 'a queue'),
  CANOPY_JOBS: having<TaskQueue>('sendBatch', 'a queue'),
  CANOPY_MAIL: having<MailBinding>('send', 'a send_email binding'),
};
