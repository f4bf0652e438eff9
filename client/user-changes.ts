import type { Client } from './types.js';

/** Calls back when nothing from before may be shown: at a logout in any tab, or a new session. Returns its stop. */
export function onUserChange(client: Pick<Client, 'on'>, listener: () => void): () => void {
  return client.on('invalidate', ({ source }) => (source === 'clear' || source === 'session') && listener());
}
