import { errorsIn, isResult, type Result } from '../../core/upstream/result.js';
import { QuellError } from '../quell-error.js';
import type { Posted } from './post.js';

/** Throws a `QuellError` unless the response is the server's verdict on the operation. */
export function readResult({ status, headers, body }: Posted): Result {
  const result = isResult(body) ? body : undefined;
  // A server's failure with no data says nothing of whether the operation ran.
  if (result && status !== 429 && (status < 500 || result.data))
    return { ...result, errors: errorsIn(result.errors) };

  const errors = result?.errors;
  const reason = errors?.[0] ? `: ${errors[0].message}` : '.';
  if (status === 429) {
    // A page of another origin can read the header only if the server exposes it.
    const stated = String(headers.get('retry-after') ?? errors?.[0]?.extensions?.retryAfter);
    const seconds = /^\d+$/.test(stated)
      ? Number(stated)
      : Math.ceil((Date.parse(stated) - Date.now()) / 1000);
    const retryAfter = Number.isNaN(seconds) ? undefined : Math.max(0, seconds);
    throw new QuellError('RATE_LIMITED', `The server answered 429, too many requests${reason}`, {
      status,
      errors,
      retryAfter,
    });
  }
  const what =
    body === undefined
      ? `${headers.get('content-type') ?? 'a body'} that is not JSON`
      : 'JSON that is no GraphQL response';
  const message = `The server answered ${status}${errors ? reason : ` with ${what}.`}`;
  throw new QuellError(status < 300 ? 'BAD_REPLY' : 'HTTP_ERROR', message, { status, errors });
}
