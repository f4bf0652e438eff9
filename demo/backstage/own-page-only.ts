import type { Request, RequestHandler } from 'express';
import { isIP } from 'node:net';

/**
 * Listening on loopback keeps out other machines, but not another site's page in the visitor's own browser.
 * Such a page can send a request across origins, or point its own name at 127.0.0.1 and so share our origin.
 */
export function ownPageOnly(listeningOn: string): RequestHandler {
  // On any other address the demo is meant to be reached, by names that it cannot know.
  const checksHost = /^(localhost|127\.[\d.]+|::1)$/i.test(listeningOn);
  return (request, response, next) => {
    const refuse = (message: string): void => void response.status(403).json({ errors: [{ message }] });
    if (checksHost && !hasLocalName(request)) refuse('Open the demo as localhost: this Host is not its own.');
    else if (isCrossOrigin(request)) refuse("Only the demo's own page may use this route.");
    else next();
  };
}

/** Nobody's DNS decides where `localhost` or a bare address leads. */
function hasLocalName({ hostname = '' }: Request): boolean {
  return hostname.toLowerCase() === 'localhost' || isIP(hostname.replace(/^\[(.*)\]$/, '$1')) !== 0;
}

/** A page can set neither header. A request with none is from a program such as curl. */
function isCrossOrigin({ headers }: Request): boolean {
  const site = headers['sec-fetch-site'];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return headers.origin !== undefined && headers.origin.replace(/^https?:\/\//, '') !== headers.host;
}
