import type { MaybePromise } from '../../core/json.js';
import { kindOf } from '../../core/option-checks.js';
import { randomId } from '../../core/random-id.js';
import { Lru } from '../../core/storage/lru.js';
import type { ClientOptions, HeaderValues } from '../types.js';

export interface Caller {
  readonly headers: Headers | undefined;
  readonly partition: string;
}

const NAMES_BYTES = 1024 * 1024;

/** Tells each request's headers, and the partition that goes with them. */
export class Callers {
  readonly #options: ClientOptions;
  readonly #names = new Lru<{ pending: Promise<string>; partition?: string }>(NAMES_BYTES);

  constructor(options: ClientOptions) {
    this.#options = options;
  }

  /** Calls the user's functions before it first waits, so that a request is that of whoever made it. */
  async current(): Promise<Caller> {
    const [headers, vary] = await Promise.all(this.#ask());
    const identity = identityOf(headers, vary);
    if (!identity) return { headers, partition: '' };
    let name = this.#names.get(identity);
    if (!name) this.#names.set(identity, (name = { pending: nameFor(identity) }), 100);
    return { headers, partition: (name.partition = `@${await name.pending}:`) };
  }

  /** The caller's partition, if it can be told with no waiting. */
  partitionNow(): string | undefined {
    const [headers, vary] = this.#ask();
    if (headers instanceof Promise || vary instanceof Promise) {
      Promise.all([headers, vary]).catch(() => {});
      return undefined;
    }
    const identity = identityOf(headers, vary);
    return identity && this.#names.get(identity)?.partition;
  }

  /** After a logout, no token is to stay in memory. */
  forget(): void {
    this.#names.clear();
  }

  #ask(): [headers: MaybePromise<Headers | undefined>, vary: unknown] {
    const { headers, vary } = this.#options;
    const given = typeof headers === 'function' ? headers() : headers;
    return [
      given instanceof Promise ? given.then(toHeaders) : toHeaders(given),
      typeof vary === 'function' ? vary() : vary,
    ];
  }
}

/** Empty for a caller with neither an `Authorization` header nor a `vary`. */
function identityOf(headers: Headers | undefined, vary: unknown): string {
  if (typeof (vary ?? '') !== 'string')
    throw new TypeError(`"vary" must give a string, not ${kindOf(vary)}.`);
  const authorization = headers?.get('authorization');
  return authorization || vary ? JSON.stringify([authorization ?? '', vary ?? '']) : '';
}

function toHeaders(values: HeaderValues | undefined): Headers | undefined {
  if (!values) return undefined;
  if (Symbol.iterator in values) return new Headers(values as Headers);
  return new Headers(
    Object.entries(values).filter((entry): entry is [string, string] => (entry[1] ?? null) !== null),
  );
}

/** A token must not be readable in a store's keys. Without Web Crypto, a partition lasts as long as the page. */
async function nameFor(identity: string): Promise<string> {
  if (!globalThis.crypto?.subtle) return randomId();
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(identity)));
  return Array.from(digest.slice(0, 16), (byte) => byte.toString(16).padStart(2, '0')).join('');
}
