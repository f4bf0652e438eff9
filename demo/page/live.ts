import { createClient as createSocket, type Client as Socket } from 'graphql-ws';
import type { Client } from 'quellkit/client';
import { MAX_LAG_MS, ROUTES } from '../routes.js';
import { byId } from './dom.js';

export interface Change {
  kind: string;
  country: { id: string };
}

export interface LiveListeners {
  onChange(change: Change): void;
  /** Events may have been missed, so the client has invalidated everything. */
  onReconnect(): void;
}

const CHANGES = 'subscription { countryChanged { kind country { id } } }';
const RETRY_MS = 1000;

/** A socket that keeps trying, and says in the page's header whether it is up. */
export function openSocket(): Socket {
  const show = (text: string, isLive: boolean): void => {
    byId('live').textContent = text;
    byId('live').classList.toggle('is-live', isLive);
  };
  return createSocket({
    url: location.origin.replace(/^http/, 'ws') + ROUTES.main.path,
    retryAttempts: Infinity,
    shouldRetry: () => true,
    retryWait: () => new Promise((resolve) => setTimeout(resolve, RETRY_MS)),
    on: { connected: () => show('Subscribed to changes', true), closed: () => show('Reconnecting…', false) },
  });
}

/** Waits until the server's cache must know of every write that has been committed by now. */
export function waitOutLag(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, MAX_LAG_MS));
}

/** Hears of every mutation, from this tab or any other. Rejects if the subscription is refused. */
export async function followChanges(client: Client, { onChange, onReconnect }: LiveListeners): Promise<void> {
  client.on('invalidate', ({ source }) => {
    if (source === 'reconnect') onReconnect();
  });
  for await (const { data, errors } of client.subscribe<{ countryChanged: Change }>(CHANGES)) {
    if (!data) throw new Error(`The subscription ended; reload the page. ${errors?.[0]?.message}`);
    onChange(data.countryChanged);
  }
}
