import { parseAge, parseCacheControl } from '../../core/cache-control.js';
import { lifetimeFor, shorter } from '../../core/records/lifetime.js';
import type { Advisor } from '../../core/upstream/advisor.js';

/**
 * What a reply's headers say to a shared cache. They can shorten a rule's lifetime and make a value private, but never
 * public. `isKnown`: the caller has a partition that no guest shares.
 */
export function headerAdvice(headers: Headers, isKnown: boolean): Advisor | undefined {
  const control = parseCacheControl(headers.get('cache-control') ?? '');
  const variesByAll = /(^|,)\s*\*/.test(headers.get('vary') ?? '');
  const isUnkept =
    control.noStore || variesByAll || headers.has('set-cookie') || (control.private && !isKnown);
  const seconds = control.noCache ? 0 : (control.sMaxAge ?? control.maxAge ?? secondsByExpires(headers));
  const leftMs = seconds === undefined ? undefined : (seconds - parseAge(headers.get('age'))) * 1000;
  const stated = isUnkept
    ? lifetimeFor(null, 'server')
    : leftMs !== undefined && lifetimeFor(leftMs, 'server');
  if (!stated && !control.private) return undefined;
  return {
    field(_field, terms) {
      if (stated) terms.life = terms.life.source === 'default' ? stated : shorter(stated, terms.life);
      terms.shared &&= !control.private && !isUnkept;
    },
  };
}

/** By the server's own clock where it tells it. A date that is unreadable has passed. */
function secondsByExpires(headers: Headers): number | undefined {
  const expires = headers.get('expires');
  if (expires === null) return undefined;
  const now = Date.parse(headers.get('date') ?? '') || Date.now();
  return (Date.parse(expires) - now) / 1000 || 0;
}
