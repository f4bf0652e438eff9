import type { Warning } from '../../core/storage/store.js';

/** The `socket` of a request whose host tells no address. Only the rate guards ask it for one. */
export function socketWithoutAddress(warn: (warning: Warning) => void, remedy: string): object {
  let hasWarned = false;
  return {
    get remoteAddress(): undefined {
      const message = `A caller's address is unknown, so all such callers share one rate. ${remedy}`;
      if (!hasWarned) warn({ code: 'RATE_LIMIT_SETUP', message });
      hasWarned = true;
      return undefined;
    },
  };
}
