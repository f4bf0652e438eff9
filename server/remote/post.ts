import { refuse, type Refusal } from '../refusal.js';
import type { Target } from './upstream-options.js';

export interface Posted {
  readonly status: number;
  readonly headers: Headers;
  /** Undefined if it is not JSON. */
  readonly body: unknown;
}

const MAX_REDIRECTS = 3;
/** Only these say that the request has not run, and is to be sent again as it is. */
const REPEATING_STATUSES = [307, 308];
const OWN_HEADERS = {
  'content-type': 'application/json',
  accept: 'application/graphql-response+json, application/json;q=0.9',
};

/** No message names the server's address, which is not the caller's to know. */
export function badGateway(reason: string, cause?: unknown): Refusal {
  return refuse(502, 'UPSTREAM_FAILED', `The upstream server ${reason}.`, { cause });
}

/** Rejects with a refusal. */
export async function post(
  target: Target,
  forwarded: Readonly<Record<string, string>>,
  body: string,
  signal: AbortSignal,
): Promise<Posted> {
  const headers = { ...forwarded, ...target.headers, ...OWN_HEADERS };
  let { url } = target;
  for (let redirects = 0; ; redirects++) {
    const response = await fetch(url, { method: 'POST', headers, body, signal, redirect: 'manual' }).catch(
      (cause: unknown) => Promise.reject(badGateway('could not be reached', cause)),
    );
    const { status } = response;
    if (status < 300 || status >= 400)
      return { status, headers: response.headers, body: parse(await read(response, target.maxReplyBytes)) };

    await response.body?.cancel().catch(() => undefined);
    const location = response.headers.get('location') ?? '';
    const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
    // It would be given the caller's credentials.
    if (next?.origin !== url.origin) throw badGateway('redirected to another origin, which is not followed');
    if (!REPEATING_STATUSES.includes(status))
      throw badGateway(`redirected with ${status}, which does not repeat a POST`);
    if (redirects === MAX_REDIRECTS) throw badGateway(`redirected more than ${MAX_REDIRECTS} times`);
    url = next;
  }
}

async function read({ body }: Response, maxBytes: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
      if ((bytes += chunk.length) > maxBytes) break;
      chunks.push(chunk);
    }
  } catch (cause) {
    throw badGateway('broke off its reply', cause);
  }
  if (bytes > maxBytes) throw badGateway(`answered with more than ${maxBytes} bytes (maxReplySize)`);
  return Buffer.concat(chunks);
}

function parse(bytes: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    return undefined;
  }
}
