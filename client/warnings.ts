import type { Emitter } from '../core/emitter.js';
import { isDevelopment, printWarning } from './development.js';
import type { ClientEvents } from './types.js';

/** Makes the function that warns of a mistake in the set-up: once, and in development only. */
export function developmentWarner(events: Emitter<ClientEvents>): (code: string, message: string) => void {
  const given = new Set<string>();
  return (code, message) => {
    if (!isDevelopment() || given.size === given.add(message).size) return;
    if (events.has('warning')) events.emit('warning', { code, message });
    else printWarning(message);
  };
}
