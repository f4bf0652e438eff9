import type { Emitter } from '../../core/emitter.js';
import type { JsonObject } from '../../core/json.js';
import type { Callers } from '../requests/callers.js';
import type { ClientEvents } from '../types.js';
import { postTo, type Endpoint } from './post.js';

const LOG_FORMAT = 1;
const INTERVAL_MS = 1000;
/** What `logHandler` takes in one request. Events beyond it in one interval are dropped. */
const MAX_EVENTS = 50;
const MAX_TEXT_LENGTH = 300;

/**
 * Sends a client's events to `logUrl`: their names, counts and timings, and never a query, a variable or an id.
 * Returns a function that sends those that are waiting.
 */
export function sendEventsTo(
  endpoint: Endpoint & { readonly name?: string | undefined },
  events: Emitter<ClientEvents>,
  callers: Callers,
): () => Promise<void> {
  const waiting: JsonObject[] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;

  const flush = async (): Promise<void> => {
    clearTimeout(timer);
    timer = undefined;
    if (waiting.length === 0) return;
    const body = { version: LOG_FORMAT, events: waiting.splice(0) };
    try {
      await postTo(endpoint, body, await callers.current());
    } catch {
      // A report of this failure would be one more event to send.
    }
  };
  const add = (type: string, details: JsonObject): void => {
    if (waiting.length < MAX_EVENTS) waiting.push({ type, client: endpoint.name, ...details });
    timer ??= setTimeout(() => void flush(), INTERVAL_MS);
  };

  events.on('request', ({ sent, ...event }) => add('request', { ...event, fetches: sent.length }));
  // The message stays here: a server's may quote a variable.
  events.on('error', ({ requestID, code, status, durationMs }) =>
    add('error', { requestID, code, status, durationMs }),
  );
  events.on('invalidate', ({ tags, ...event }) => add('invalidate', { ...event, tagCount: tags.length }));
  events.on('warning', ({ code, message }) =>
    add('warning', { code, message: message.slice(0, MAX_TEXT_LENGTH) }),
  );
  return flush;
}
