import type { InspectorConnection, Trace } from '../../client/index.js';
import type { TypedOperation } from './read-form.js';

export interface ReplyError {
  message?: unknown;
  path?: unknown;
  locations?: { line: number; column: number }[];
  extensions?: { code?: unknown };
}

export interface Outcome {
  status: number;
  /** Undefined if the operation was refused. */
  data: object | null | undefined;
  errors: readonly (ReplyError | null)[];
  /** An error if it could not be fetched: the operation has run all the same, and its answer must be shown. */
  trace: Trace | null | Error;
}

/** Sends an operation as any client would, with the visitor's credentials, and then asks what the cache did. */
export async function send(
  inspector: InspectorConnection,
  endpoint: string,
  { query, variables, headers }: TypedOperation,
): Promise<Outcome> {
  const { requestID } = await inspector.ticket();
  if (!headers.has('Accept')) headers.set('Accept', 'application/graphql-response+json, application/json');
  if (!headers.has('Content-Type')) headers.set('Content-Type', 'application/json');
  const body = JSON.stringify({ query, variables, extensions: { quell: { requestID } } });
  const response = await fetch(endpoint, { method: 'POST', headers, body }).catch((cause: unknown) => {
    throw new Error(`No answer came from ${endpoint}. It must be running, and on this page's origin.`, {
      cause,
    });
  });

  const { status } = response;
  const { data, errors } = (await response.json().catch(() => undefined)) ?? {};
  if (typeof data !== 'object' && !Array.isArray(errors)) {
    throw new Error(
      `${endpoint} answered with status ${status}, and not with GraphQL. Does it need a header, or is the inspector's "endpoint" wrong?`,
    );
  }
  const trace = data === undefined ? null : await inspector.trace(requestID).catch((error: Error) => error);
  return { status, data, errors: Array.isArray(errors) ? errors : [], trace };
}
