import { isObject } from '../../core/json.js';
import { aPositive, checkOptions, type Check } from '../../core/option-checks.js';

export interface UpstreamOptions {
  url: string | URL;
  /** The caller's headers to send on, besides Authorization and Cookie. Each splits the cache. */
  forwardHeaders?: readonly string[] | undefined;
  /** Sent with every request, such as an API key. A caller's header of the same name is not. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** Milliseconds that the server has for its whole reply. Default 10000. */
  timeout?: number | undefined;
  /** The largest reply, in bytes once it is decompressed. Default 32 MB. */
  maxReplySize?: number | undefined;
}

/** A remote server, as the options name it. Header names are in lower case. */
export interface Target {
  readonly url: URL;
  readonly credentialHeaders: readonly string[];
  readonly listedHeaders: readonly string[];
  readonly headers: Readonly<Record<string, string>>;
  readonly timeoutMs: number;
  readonly maxReplyBytes: number;
}

const OWNER = 'QuellCache upstream';
const CREDENTIAL_HEADERS = ['authorization', 'cookie'];
/** These describe one connection or one body, and those to the server are others. */
const NOT_FORWARDED =
  /^(host|connection|keep-alive|upgrade|expect|te|trailer|transfer-encoding|accept(-encoding)?|content-(type|length|encoding))$/i;
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

const isName = (name: unknown): boolean =>
  typeof name === 'string' && /^[\w-]+$/.test(name) && !NOT_FORWARDED.test(name);

const CHECKS: Readonly<Record<keyof UpstreamOptions, Check>> = {
  url: [
    'a URL that starts with http:// or https://, with no password in it',
    (value) => {
      const url = URL.canParse(String(value)) && new URL(String(value));
      return !!url && /^https?:$/.test(url.protocol) && !url.username && !url.password;
    },
  ],
  forwardHeaders: [
    'an array of header names, less those of the connection and the body',
    (value) => Array.isArray(value) && value.every(isName),
  ],
  headers: [
    'an object of header names and one-line strings, less those of the connection and the body',
    (value) =>
      isObject(value) &&
      Object.entries(value).every(
        ([name, text]) => isName(name) && typeof text === 'string' && /^[\t -~]+$/.test(text),
      ),
  ],
  timeout: aPositive,
  maxReplySize: aPositive,
};

export function readTarget(given: string | URL | UpstreamOptions): Target {
  const options = typeof given === 'string' || given instanceof URL ? { url: given } : given;
  checkOptions(OWNER, options, CHECKS);
  if (!options.url) throw new TypeError(`${OWNER}: the option "url" is required.`);
  const { forwardHeaders = [], timeout = 10_000, maxReplySize = 32 * 1024 * 1024 } = options;
  const headers = Object.fromEntries(new Headers(options.headers));
  const isCallers = (name: string): boolean => !Object.hasOwn(headers, name);
  const listed = new Set(forwardHeaders.map((name) => name.toLowerCase()));
  return {
    url: new URL(options.url),
    credentialHeaders: CREDENTIAL_HEADERS.filter(isCallers),
    listedHeaders: [...listed].filter((name) => isCallers(name) && !CREDENTIAL_HEADERS.includes(name)),
    headers,
    timeoutMs: Math.min(timeout, LONGEST_TIMEOUT_MS),
    maxReplyBytes: maxReplySize,
  };
}
