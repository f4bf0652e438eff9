import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';

const CHANNEL = 'http.server.request.start';
/** Those that middleware has no cause to change. */
const TELLING_HEADERS = ['content-length', 'user-agent', 'accept', 'x-forwarded-for'];

/**
 * Apollo Server makes a context before it calls any plugin, and shows a plugin only the headers. These are the HTTP
 * requests that the process has yet to answer, from which to tell when one arrived, and from where.
 */
export class OpenRequests {
  readonly #open = new Set<IncomingMessage>();

  readonly #onStart = (message: unknown): void => {
    const { request, response } = message as { request: IncomingMessage; response: ServerResponse };
    this.#open.add(request);
    response.on('close', () => this.#open.delete(request));
  };

  start(): void {
    subscribe(CHANNEL, this.#onStart);
  }

  stop(): void {
    unsubscribe(CHANNEL, this.#onStart);
    this.#open.clear();
  }

  /** Of several that look alike, the oldest: too early a time may cost a miss, but never a wrong answer. */
  find(headers: ReadonlyMap<string, string>): IncomingMessage | undefined {
    for (const req of this.#open)
      if (TELLING_HEADERS.every((name) => req.headers[name] === headers.get(name))) return req;
    return undefined;
  }
}
