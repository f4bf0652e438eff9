import { GraphQLError } from 'graphql';

// An error quotes the input at fault, and one input can be at fault many times. These bounds keep a reply, an event
// and a log line from being much larger than the request.

export interface ErrorBounds {
  /** Of all the errors, as JSON. The first is kept in any case. */
  readonly totalBytes: number;
  readonly messageLength: number;
  readonly locations: number;
}

export const REFUSAL_BOUNDS: ErrorBounds = { totalBytes: 20_000, messageLength: 2000, locations: 20 };
/** For the later refusals of a batch, once the earlier ones have had the room of one. */
export const BRIEF_BOUNDS: ErrorBounds = { totalBytes: 0, messageLength: 160, locations: 2 };

/** The first errors, each cut to size. Those that are within the bounds stay the same objects. */
export function boundErrors(errors: readonly GraphQLError[], bounds: ErrorBounds): readonly GraphQLError[] {
  const kept: GraphQLError[] = [];
  let bytes = 0;
  for (const error of errors) {
    const bounded = boundError(error, bounds);
    bytes += bytesOf(bounded);
    if (kept.length > 0 && bytes > bounds.totalBytes) break;
    kept.push(bounded);
  }
  return kept;
}

/** What an error adds to a reply, apart from its extensions, which are the server's own. */
export function bytesOf({ message, locations }: GraphQLError): number {
  return Buffer.byteLength(JSON.stringify({ message, locations }));
}

/**
 * Each error of an execution explains a null, so all are kept. But a resolver that quotes a long argument may do so
 * in each row, so once the long messages have had the room of a refusal, the later ones are cut.
 */
export function boundMessages<T extends { readonly message: string }>(errors: readonly T[]): T[] {
  let room = REFUSAL_BOUNDS.totalBytes;
  return errors.map((error) => {
    const { message } = error;
    if (message.length <= REFUSAL_BOUNDS.messageLength) return error;
    const length = Math.max(room, BRIEF_BOUNDS.messageLength);
    room -= message.length;
    return { ...error, message: shorten(message, length) };
  });
}

function boundError(error: GraphQLError, { messageLength, locations }: ErrorBounds): GraphQLError {
  if (error.message.length <= messageLength && (error.locations?.length ?? 0) <= locations) return error;
  const { nodes, source, positions, path, originalError, extensions } = error;
  return new GraphQLError(shorten(error.message, messageLength), {
    nodes: nodes?.slice(0, locations),
    positions: positions?.slice(0, locations),
    source,
    path,
    originalError,
    extensions,
  });
}

/** Cuts the middle: graphql-js names the input first, and says what is wrong with it last. */
function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  const half = (length - 1) >> 1;
  // The round trip mends a surrogate pair that was cut, and lets go of the long string, which a slice would hold.
  return Buffer.from(`${text.slice(0, half)}…${text.slice(-half)}`).toString();
}
