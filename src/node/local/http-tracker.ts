import { HTTPParser } from 'http-parser-js';

const HEAD = HTTPParser.methods.indexOf('HEAD');
const SKIP_BODY = 1;

/**
 * Follows an HTTP connection, to tell whether a request or an answer is under way. Node's own parser will not do: it refuses
 * what workerd takes, such as Chinese that curl has left unescaped in a query.
 */
export class HttpTracker {
  /** A request's body has yet to arrive whole. */
  isSendingRequest = false;
  /** An answer has begun, and not ended. */
  isAnswering = false;
  /** The methods of the requests whose answers have not ended. */
  readonly #open: number[] = [];
  readonly #parsers = {
    client: new HTTPParser(HTTPParser.REQUEST),
    server: new HTTPParser(HTTPParser.RESPONSE),
  };
  #isLost = false;

  constructor() {
    const { client, server } = this.#parsers;
    client[HTTPParser.kOnHeadersComplete] = ({ method }) => {
      this.#open.push(method);
      this.isSendingRequest = true;
    };
    client[HTTPParser.kOnMessageComplete] = () => {
      this.isSendingRequest = false;
    };
    server[HTTPParser.kOnHeadersComplete] = ({ statusCode }) => {
      // A 100 Continue is not the answer.
      this.isAnswering = statusCode >= 200;
      this.#isLost ||= statusCode === 101;
      return this.#open[0] === HEAD ? SKIP_BODY : undefined;
    };
    server[HTTPParser.kOnMessageComplete] = () => {
      if (this.isAnswering) this.#open.shift();
      this.isAnswering = false;
    };
  }

  /** What cannot be followed is not waited for. */
  get isBusy(): boolean {
    return !this.#isLost && this.#open.length > 0;
  }

  observe(from: 'client' | 'server', chunk: Buffer): void {
    if (!this.#isLost && typeof this.#parsers[from].execute(chunk) !== 'number') this.#isLost = true;
  }
}
