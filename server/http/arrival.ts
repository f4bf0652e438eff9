import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';

/** Registered, so that ESM and CommonJS agree. */
const ARRIVED = Symbol.for('quellkit.arrived');

type Timed = IncomingMessage & { [ARRIVED]?: number };

let isListening = false;

/** From now on, notes when each request reaches a `node:http` server of this process: before any middleware has run. */
export function noteArrivals(): void {
  if (isListening) return;
  isListening = true;
  subscribe('http.server.request.start', (message) => {
    (message as { request: Timed }).request[ARRIVED] = performance.now();
  });
}

/** By `performance.now()`. Undefined for a request that came by no such server. */
export function arrivalOf(req: IncomingMessage): number | undefined {
  return (req as Timed)[ARRIVED];
}
