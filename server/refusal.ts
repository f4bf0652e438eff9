import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import { isObject, type JsonObject } from '../core/json.js';
import { Misfit } from '../core/write/writer.js';
import { boundErrors, boundMessages, BRIEF_BOUNDS, REFUSAL_BOUNDS } from './error-bounds.js';
import { errorHeaders } from './error-headers.js';
import { restoreLocations } from './request/error-locations.js';

export interface RefusalDetails {
  /** GraphQL over HTTP answers such a request with 200 if the caller accepts only `application/json`. */
  readonly isWellFormed?: boolean;
  readonly headers?: Readonly<Record<string, string>>;
  readonly cookies?: readonly string[];
  readonly cause?: unknown;
}

/** A request that is not run. With `passErrors`, this is what `next` is given. */
export class Refusal extends Error {
  readonly status: number;
  /** One line, for a log. */
  readonly log: string;
  readonly code: string;
  readonly errors: readonly GraphQLError[];
  /** Express's own error handler sends these. */
  readonly headers: Readonly<Record<string, string>>;
  /** Values of `Set-Cookie`, which cannot share a header. */
  readonly cookies: readonly string[];
  readonly #isWellFormed: boolean;

  constructor(status: number, code: string, errors: readonly GraphQLError[], details: RefusalDetails = {}) {
    super(undefined, 'cause' in details ? { cause: details.cause } : undefined);
    const bounded = boundErrors(errors, REFUSAL_BOUNDS);
    // Assigned, not passed to `super`, so that it is enumerable: Quell's error handlers spread the error.
    this.message = bounded[0]!.message;
    this.status = status;
    this.log = `${code}: ${JSON.stringify(this.message)}`;
    this.code = code;
    this.errors = bounded;
    this.headers = details.headers ?? {};
    this.cookies = details.cookies ?? [];
    this.#isWellFormed = details.isWellFormed ?? false;
  }

  statusFor(mediaType: string): number {
    return this.#isWellFormed && mediaType === 'application/json' ? 200 : this.status;
  }
}

export function refuse(
  status: number,
  code: string,
  message: string,
  details: RefusalDetails & { readonly extensions?: JsonObject } = {},
): Refusal {
  const originalError = details.cause instanceof Error ? details.cause : undefined;
  const error = new GraphQLError(message, { originalError, extensions: { code, ...details.extensions } });
  return new Refusal(status, code, [error], details);
}

export function badRequest(message: string): Refusal {
  return refuse(400, 'BAD_REQUEST', message);
}

/** graphql-js's own errors for a request that it would not run. They are sent as they are, unless too long. */
export function invalid(code: string, errors: readonly GraphQLError[]): Refusal {
  return new Refusal(400, code, errors, { isWellFormed: true });
}

/** For an item of a batch, whose status and headers are not sent. */
export function briefly({ status, code, errors, cause }: Refusal): Refusal {
  return new Refusal(status, code, boundErrors(errors, BRIEF_BOUNDS), { cause });
}

const STATUS_BY_CODE = new Map([
  ['UNAUTHENTICATED', 401],
  ['FORBIDDEN', 403],
  ['REQUEST_TOO_LARGE', 413],
]);
const CODE_BY_STATUS = new Map([...STATUS_BY_CODE].map(([code, status]) => [status, code]));

/** Whatever was thrown, as a refusal. Only an error that is meant for the caller keeps its message. */
export function toRefusal(thrown: unknown): Refusal {
  if (thrown instanceof Refusal) return thrown;
  if (thrown instanceof Misfit) return refuse(502, 'UPSTREAM_FAILED', thrown.message, { cause: thrown });
  const error: JsonObject = isObject(thrown) ? thrown : {};
  const { http, ...extensions } = isObject(error.extensions) ? error.extensions : ({} as JsonObject);
  const stated = [error.status, error.statusCode, isObject(http) && http.status, extensions.status].find(
    (status): status is number => typeof status === 'number' && status >= 400 && status <= 599,
  );
  const status =
    stated ?? STATUS_BY_CODE.get(extensions.code as string) ?? (thrown instanceof GraphQLError ? 400 : 500);
  const details = { ...errorHeaders(isObject(http) && http.headers), cause: thrown };
  if (status >= 500) return refuse(status, 'INTERNAL_SERVER_ERROR', 'Internal server error.', details);

  const code =
    typeof extensions.code === 'string' ? extensions.code : (CODE_BY_STATUS.get(status) ?? 'BAD_REQUEST');
  const message =
    typeof error.message === 'string' && error.message ? error.message : 'The request was refused.';
  return refuse(status, code, message, { ...details, extensions });
}

export type FormatErrors = (errors: readonly GraphQLError[]) => GraphQLFormattedError[];

export function errorFormatter(
  formatError: ((error: GraphQLError) => GraphQLFormattedError | GraphQLError) | undefined,
  onFault: (cause: unknown) => void,
): FormatErrors {
  const format = (error: GraphQLError): GraphQLFormattedError => {
    try {
      const formatted = formatError ? formatError(error) : error;
      if (typeof formatted.message !== 'string') throw new TypeError('It returned no error with a message.');
      if (formatted instanceof GraphQLError) return formatted.toJSON();
      return formatted instanceof Error ? { message: formatted.message } : formatted;
    } catch (cause) {
      // The error was to be masked, so it must not go out as it is.
      onFault(cause);
      return { message: 'Internal server error.' };
    }
  };
  return (errors) => boundMessages(errors.map(restoreLocations).map(format)).map(writable);
}

/** Drops extensions that hold a BigInt or a cycle, which would leave the caller with no answer at all. */
function writable(error: GraphQLFormattedError): GraphQLFormattedError {
  try {
    JSON.stringify(error);
    return error;
  } catch {
    const { message, locations, path, extensions } = error;
    const code = extensions?.code;
    return { message, locations, path, extensions: typeof code === 'string' ? { code } : undefined };
  }
}
