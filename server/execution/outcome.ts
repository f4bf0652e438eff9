import type { GraphQLError } from 'graphql';
import type { Answer } from '../../core/engine/job.js';
import type { Hints } from '../../core/hints.js';
import type { Stamp } from '../../core/storage/log.js';
import type { CacheStatus } from '../../core/upstream/reply.js';
import { refuse, type FormatErrors } from '../refusal.js';

/** An answer as finished JSON. It never changes, so any number of requests may be given the same one. */
export interface Finished {
  /** A large body is held encoded. A small one is not, since a small Buffer pins the whole slab that it is in. */
  readonly body: string | Buffer;
  readonly byteLength: number;
  /** Of the body, for an ETag. Made when first needed. */
  digest?: string;
  /** The hints, as JSON. */
  readonly hints: string | undefined;
  readonly finishedAt: number;
  readonly errorCount: number;
  /** As they were raised, for a host that formats them itself. An answer that has any is never held or shared. */
  readonly errors: readonly GraphQLError[] | undefined;
  readonly stamp: Stamp;
  /** What invalidates it. Undefined if it must not be kept. */
  readonly tags: readonly (readonly string[])[] | undefined;
  readonly expiresAt: number;
  readonly browserExpiresAt: number;
  /** All of it is public. */
  readonly isShared: boolean;
  readonly noStore: boolean;
}

export interface Outcome {
  readonly finished: Finished;
  readonly cache: CacheStatus;
}

const ENCODE_FROM_LENGTH = 4096;

export function finish(
  answer: Answer,
  stamp: Stamp,
  hints: Hints | undefined,
  format: FormatErrors,
): Finished {
  const errors = answer.errors?.length ? format(answer.errors as readonly GraphQLError[]) : undefined;
  let json: string;
  try {
    json = JSON.stringify({ errors, data: answer.data, extensions: answer.extensions });
  } catch (cause) {
    const message = `The result cannot be written as JSON: ${(cause as Error).message.split('\n')[0]}`;
    throw refuse(500, 'INTERNAL_SERVER_ERROR', message, { cause });
  }
  const body = json.length < ENCODE_FROM_LENGTH ? json : Buffer.from(json);

  let [expiresAt, browserExpiresAt, isShared, noStore] = [Infinity, Infinity, true, false];
  for (const position of answer.plan?.position.all() ?? []) {
    expiresAt = Math.min(expiresAt, position.expiresAt);
    browserExpiresAt = Math.min(browserExpiresAt, position.browserExpiresAt);
    isShared &&= position.shared;
    noStore ||= position.noStore;
  }
  return {
    body,
    byteLength: Buffer.byteLength(body),
    hints: hints && JSON.stringify(hints),
    finishedAt: Date.now(),
    errorCount: errors?.length ?? 0,
    errors: errors && (answer.errors as readonly GraphQLError[]),
    stamp,
    tags: answer.tags,
    expiresAt,
    browserExpiresAt,
    isShared: isShared && !errors && expiresAt < Infinity,
    // An answer that was not flattened may hold anything.
    noStore: noStore || (!answer.plan && !!answer.data),
  };
}

/** The JSON for one request: the body, with the hints if there are any. */
export function jsonFor(
  { body, hints, finishedAt }: Finished,
  request: { readonly requestID: string },
): string {
  if (hints === undefined) return body.toString();
  const own = `"requestID":${JSON.stringify(request.requestID)},"ageMs":${Math.max(0, Date.now() - finishedAt)}`;
  return `${body.toString().slice(0, -1)},"extensions":{"quell":{${own},${hints.slice(1)}}}`;
}
