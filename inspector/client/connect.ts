import { PATHS, type Report, type Ticket, type Trace } from '../protocol.js';

/** Each call rejects with an error whose message can be shown to a person. */
export interface InspectorConnection {
  report(): Promise<Report>;
  /** An operation that is sent with its `requestID` as `extensions.quell.requestID` is traced. */
  ticket(): Promise<Ticket>;
  /** Null if this instance has answered nothing for the ticket. */
  trace(requestID: string): Promise<Trace | null>;
}

const TIMEOUT_MS = 30_000;

/** `url` is where the handler is mounted, such as `/inspector`. Requests carry the page's cookies for that origin. */
export function connectInspector(url: string | URL): InspectorConnection {
  const base = String(url).replace(/[?#].*/, '');
  if (!base) throw new TypeError('connectInspector needs the URL of the inspector, such as "/inspector".');
  const mount = base.endsWith('/') ? base : `${base}/`;
  return {
    report: () => call(mount, 'GET', PATHS.report),
    ticket: () => call(mount, 'POST', PATHS.traces),
    trace: (requestID) => call(mount, 'GET', `${PATHS.traces}/${encodeURIComponent(requestID)}`),
  };
}

async function call<Reply>(mount: string, method: string, path: string): Promise<Reply> {
  const failure = (what: string, cause?: unknown): Error =>
    new Error(`The inspector at ${mount} ${what}`, { cause });
  let response: Response;
  let text: string;
  try {
    response = await fetch(mount + path, { method, signal: AbortSignal.timeout(TIMEOUT_MS) });
    text = await response.text();
  } catch (cause) {
    throw failure('cannot be reached. Is the server running?', cause);
  }
  const { ok, status } = response;
  if (status === 401 || status === 403)
    throw failure(`refused this visitor (${status}). Sign in as someone whom its "authorize" accepts.`);
  if (status === 404) throw failure('was not found (404). Is it mounted there?');
  if (!ok) throw failure(`answered with status ${status}.`);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw failure('did not answer with JSON. Is a login page or another route in its way?', cause);
  }
}
