import { ServerResponse, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import { aFunction, checkOptions } from '../../core/option-checks.js';
import type { Warning } from '../../core/storage/store.js';
import type { SharingOptions } from '../http/sharing.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { HANDLER_CHECKS, serveHttp, type HandlerOptions } from './node-http.js';
import { socketWithoutAddress } from './unknown-address.js';

/** `Rest` is whatever else the handler is called with. */
export interface FetchHandlerOptions<Rest extends unknown[] = []> extends HandlerOptions {
  /** The caller's address, for the rate guards. A `Request` holds none. */
  ip?: ((request: Request, ...rest: Rest) => string | null | undefined) | undefined;
}

export type FetchHandler<Rest extends unknown[] = []> = (
  request: Request,
  ...rest: Rest
) => Promise<Response>;

const OWNER = 'createFetchHandler';
const BODILESS_STATUSES = [204, 205, 304];

export function createFetchHandler<Rest extends unknown[]>(
  pipeline: Pipeline,
  sharing: SharingOptions,
  warn: (warning: Warning) => void,
  options: FetchHandlerOptions<Rest>,
): FetchHandler<Rest> {
  checkOptions(OWNER, options, { ...HANDLER_CHECKS, ip: aFunction });
  const serve = serveHttp(pipeline, sharing, options);
  const socket = socketWithoutAddress(warn, `Give ${OWNER} the option "ip".`);

  return async (request, ...rest) => {
    if (typeof request?.headers?.get !== 'function')
      throw new TypeError(`${OWNER}: the handler takes a Request. In Hono, that is c.req.raw.`);
    if (request.bodyUsed)
      throw new TypeError(`${OWNER}: the request's body has been read. Let middleware read request.clone().`);
    const req = Object.assign(toIncoming(request), {
      socket,
      ip: options.ip?.(request, ...rest) ?? undefined,
    });
    const res = new HeldResponse(req);
    await serve(req, res);
    return res.toResponse();
  };
}

/** A request in Node's shape, which is what the HTTP rules and the user's functions read. */
function toIncoming(request: Request): IncomingMessage {
  const { host, pathname, search } = new URL(request.url);
  const { method, body } = request;
  const headers: Record<string, string> = { host, ...Object.fromEntries(request.headers) };
  if (body && !headers['content-length']) headers['transfer-encoding'] = 'chunked';
  const stream = Readable.from((body ?? []) as AsyncIterable<Uint8Array>, { objectMode: false });
  const head = { method, url: pathname + search, headers, httpVersionMajor: 1, httpVersionMinor: 1 };
  return Object.assign(stream, head, { request }) as unknown as IncomingMessage;
}

/** Node's own response, with its rules for headers, which keeps what it would have sent. */
class HeldResponse extends ServerResponse {
  #body: string | Buffer | undefined;
  #hasEnded = false;

  constructor(req: IncomingMessage) {
    super(req);
    Object.defineProperty(this, 'headersSent', { get: () => this.#hasEnded });
  }

  override writeHead(status: number, headers?: unknown): this {
    this.statusCode = status;
    for (const [name, value] of Object.entries((headers ?? {}) as OutgoingHttpHeaders))
      this.setHeader(name, value!);
    return this;
  }

  override end(body?: unknown): this {
    this.#body = body as string | Buffer | undefined;
    this.#hasEnded = true;
    return this;
  }

  toResponse(): Response {
    const { statusCode: status, req } = this;
    const headers = new Headers();
    // The connection is the host's.
    this.removeHeader('connection');
    for (const [name, values] of Object.entries(this.getHeaders()))
      for (const value of [values].flat()) headers.append(name, String(value));
    const hasBody = req.method !== 'HEAD' && !BODILESS_STATUSES.includes(status);
    return new Response(hasBody ? (this.#body as BodyInit) : null, { status, headers });
  }
}
