import type { MaybePromise } from '../../core/json.js';
import { kindOf } from '../../core/option-checks.js';
import { randomId } from '../../core/random-id.js';
import { Lru } from '../../core/storage/lru.js';
import type { ClientOptions } from '../types.js';
import { toHeaders, type OwnHeaders } from './headers.js';

export interface Caller {
  readonly headers: Headers;
  readonly partition: string;
  /** Equal for the requests of one user, whatever headers of their own they have. */
  readonly user: string;
  /** Empty if `session` names nobody. */
  readonly session: string;
  /** What a request's own headers change of the client's. Empty if nothing. */
  readonly variant: string;
}

type Given = [headers: Headers, vary: unknown, session: unknown];

const NAMES_BYTES = 1024 * 1024;

/** Tells each request's headers, and the partition that goes with them. */
export class Callers {
  /** What `session` last gave. Undefined until it has been asked. */
  session: string | undefined;
  readonly #options: Pick<ClientOptions, 'headers' | 'vary' | 'session'>;
  readonly #onSession: () => void;
  readonly #names = new Lru<{ pending: Promise<string>; partition?: string }>(NAMES_BYTES);
  #asked = 0;
  #answered = 0;

  /** `onSession` is called when `session` gives another name than before. */
  constructor(options: Pick<ClientOptions, 'headers' | 'vary' | 'session'>, onSession: () => void) {
    this.#options = options;
    this.#onSession = onSession;
  }

  /** Calls the user's functions before it first waits, so that a request is that of whoever made it. */
  async current(own?: OwnHeaders): Promise<Caller> {
    const turn = ++this.#asked;
    const given = await Promise.all(this.#ask());
    const { identity, ...caller } = identify(given, own);
    const { session } = caller;
    // A slow function's answer may be of the user before the present one.
    if (turn > this.#answered) {
      const before = this.session ?? session;
      this.#answered = turn;
      this.session = session;
      if (session !== before) this.#onSession();
    }
    if (!identity) return { ...caller, partition: '' };
    let name = this.#names.get(identity);
    if (!name) this.#names.set(identity, (name = { pending: nameFor(identity) }), 100);
    return { ...caller, partition: (name.partition = `@${await name.pending}:`) };
  }

  /** The caller, if that can be told with no waiting. */
  now(own?: OwnHeaders): Caller | undefined {
    const given = this.#ask();
    if (given.some((value) => value instanceof Promise)) {
      Promise.all(given).catch(() => {});
      return undefined;
    }
    const { identity, ...caller } = identify(given as Given, own);
    const partition = identity && this.#names.get(identity)?.partition;
    return partition === undefined ? undefined : { ...caller, partition };
  }

  /** Whether `session` names another by now. Cookies and async headers are read later than it is. */
  async hasLeft(caller: Caller): Promise<boolean> {
    const { session } = this.#options;
    try {
      return typeof session === 'function' && String((await session()) ?? '') !== caller.session;
    } catch {
      return true;
    }
  }

  /** After a logout, no token is to stay in memory. */
  forget(): void {
    this.#names.clear();
  }

  #ask(): [headers: MaybePromise<Headers>, vary: unknown, session: unknown] {
    const { headers, vary, session } = this.#options;
    const given = typeof headers === 'function' ? headers() : headers;
    return [
      given instanceof Promise ? given.then(toHeaders) : toHeaders(given),
      typeof vary === 'function' ? vary() : vary,
      typeof session === 'function' ? session() : session,
    ];
  }
}

/** The identity is empty for a caller that nothing sets apart. */
function identify(
  [shared, vary, name]: Given,
  own: OwnHeaders | undefined,
): Omit<Caller, 'partition'> & { identity: string } {
  if (typeof (vary ?? '') !== 'string')
    throw new TypeError(`"vary" must give a string, not ${kindOf(vary)}.`);
  if (typeof (name ?? '') !== 'string' && !Number.isFinite(name))
    throw new TypeError(`"session" must give a string or a number, not ${kindOf(name)}.`);
  const session = String(name ?? '');
  const cookie = shared.get('cookie');
  // Stored keys hold digests of these texts, so their spelling must stay.
  const parts = session
    ? [{ session }, vary ?? '']
    : [shared.get('authorization') ?? '', vary ?? '', ...(cookie ? [cookie] : [])];
  const user = parts.some(Boolean) ? JSON.stringify(parts) : '';

  // There is no telling which headers an answer depends on, so any that a request changes splits the cache.
  const headers = own ? toHeaders(own, shared) : shared;
  const changed = Object.keys(own ?? {})
    .filter((header) => headers.get(header) !== shared.get(header))
    .map((header) => [header, headers.get(header)]);
  const variant = changed.length > 0 ? JSON.stringify(changed.sort()) : '';
  return { headers, user, variant, session, identity: user + variant };
}

/** A token must not be readable in a store's keys. Without Web Crypto, a partition lasts as long as the page. */
async function nameFor(identity: string): Promise<string> {
  if (!globalThis.crypto?.subtle) return randomId();
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(identity)));
  return Array.from(digest.slice(0, 16), (byte) => byte.toString(16).padStart(2, '0')).join('');
}
