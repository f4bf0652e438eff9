import { hash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Finished } from '../execution/outcome.js';
import type { QuellOptions } from '../options/options.js';

export type SharingOptions = Pick<QuellOptions, 'vary' | 'varyHeaders'>;

/** What a GET's reply says of itself unless it is wholly public. A browser's own cache would hide our invalidations. */
export const PRIVATE_READ = 'private, no-store';

/**
 * Lets a CDN share a GET's reply that is wholly public, for as long as it has left.
 * True if the caller already holds these bytes.
 */
export function shareIfPublic(
  req: IncomingMessage,
  res: ServerResponse,
  finished: Finished,
  mediaType: string,
  { vary, varyHeaders }: SharingOptions,
): boolean {
  // A CDN cannot tell what `vary` reads, and must not hand one caller's cookie to the next.
  if (finished.noStore || (vary && !varyHeaders) || res.hasHeader('set-cookie') || res.statusCode !== 200)
    return false;
  if (res.hasHeader('cache-control')) return false;

  const secondsUntil = (time: number): number => Math.max(0, Math.floor((time - Date.now()) / 1000));
  const [sharedAge, browserAge] = [secondsUntil(finished.expiresAt), secondsUntil(finished.browserExpiresAt)];
  // Each media type is a representation of its own, and so has its own tag.
  finished.digest ??= hash('sha256', finished.body, 'base64url').slice(0, 27);
  const etag = `"${finished.digest}${mediaType === 'application/json' ? '' : '+'}"`;
  const control = `public, max-age=${browserAge}${sharedAge === browserAge ? '' : `, s-maxage=${sharedAge}`}`;
  // Session middleware sets its cookie as the headers go out. Node turns a header's value into text only after that.
  const decide = (): string => (res.hasHeader('set-cookie') ? PRIVATE_READ : control);
  res.setHeader('Cache-Control', Object.assign(Object(control) as string, { [Symbol.toPrimitive]: decide }));
  // Weak, since middleware or a proxy may compress the bytes.
  res.setHeader('ETag', `W/${etag}`);
  res.setHeader('Vary', [res.getHeader('vary') ?? [], 'Accept', varyHeaders ?? []].flat().join(', '));
  const held = req.headers['if-none-match'];
  return held === '*' || !!held?.split(',').some((tag) => tag.trim().replace(/^(W\/)+/, '') === etag);
}
