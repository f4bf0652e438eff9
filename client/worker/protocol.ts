import { isObject } from '../../core/json.js';
import type { PackedError } from './packed-error.js';

/** A page and a worker's script are cached apart, so they may come from different releases. */
export const PROTOCOL_VERSION = 2;

export type Kind = 'client' | 'cache';

/** Who the page's user is at one moment. */
export interface Caller {
  readonly headers?: Record<string, string | null | undefined> | undefined;
  readonly vary?: string | null | undefined;
  readonly session?: string | number | null | undefined;
}

/**
 * All that goes over the worker's own channel. A worker drops what arrives before it listens, so the page keeps the
 * port, and the calls that wait in it, until it hears `ready`. `hello` is for a page that missed the first `ready`.
 */
export type Greeting = { readonly quellkit: number } & (
  | { readonly type: 'hello' }
  | { readonly type: 'ready'; readonly kind: Kind }
  | { readonly type: 'connect'; readonly hasCaller: boolean }
);

export type ToWorker =
  | {
      readonly type: 'call';
      readonly id: number;
      readonly method: string;
      readonly args: readonly unknown[];
      /** `follows` promises a `caller` message with the same id, so that no later call has to wait for it. */
      readonly caller: Caller | 'follows' | undefined;
    }
  | { readonly type: 'stop'; readonly id: number }
  | { readonly type: 'caller'; readonly id: number; readonly caller?: Caller; readonly error?: PackedError }
  | { readonly type: 'ping' };

/** A call gets any number of `value` and `fault`, then one `return` or `throw`. After `stop` it gets nothing. */
export type ToPage =
  | { readonly type: 'value' | 'return'; readonly id: number; readonly value: unknown }
  | { readonly type: 'fault' | 'throw'; readonly id: number; readonly error: PackedError }
  /** Wants a `caller` message. These ids are negative, so that they are no call's. */
  | { readonly type: 'who'; readonly id: number }
  | { readonly type: 'refused'; readonly reason: string; readonly isTaken: boolean }
  | { readonly type: 'pong' };

export function isGreeting(data: unknown): data is Greeting {
  return isObject(data) && typeof data.quellkit === 'number';
}
