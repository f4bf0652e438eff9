import type { QuellError } from './quell-error.js';

/** Whether a request failed for want of a server, and not by its verdict. What was shown before may then stay. */
export function isOutage(error: unknown): boolean {
  const { code, status } = (error ?? {}) as Partial<QuellError>;
  return code === 'NETWORK_ERROR' || code === 'TIMEOUT' || [502, 503, 504].includes(status!);
}
