import { GraphQLError, type GraphQLSchema } from 'graphql';
import type { JsonObject } from '../../core/json.js';
import type { Measurement } from '../../server/guards/cost/measure.js';
import type { Limits } from '../../server/guards/limits.js';
import { checkVariableNesting } from '../../server/guards/size/size.js';
import { Refusal, toRefusal } from '../../server/refusal.js';
import { Documents } from '../../server/request/documents.js';
import { measureWithGiven } from './missing-variables.js';
import type { Sendable } from './operations.js';

export interface Problem {
  /** The code of the server's refusal. */
  readonly code: string;
  readonly message: string;
  /** `file:line:column`. */
  readonly location: string;
  readonly parameter?: string;
  readonly measured?: number;
  readonly limit?: number;
}

export interface Verdict {
  readonly name: string | null;
  readonly kind: string;
  readonly location: string;
  readonly status: 'ok' | 'above' | 'invalid';
  /** Null, like `depth`, for an operation that cannot be measured. */
  readonly cost: number | null;
  readonly depth: number | null;
  /** Conditions that were given no value. With any, `cost` and `depth` are upper bounds. */
  readonly openConditions: readonly string[];
  readonly problems: readonly Problem[];
}

const KEEP_NO_DOCUMENTS = 0;

/** Takes an operation through the server's own size limits, validation and measuring. */
export function judge(schema: GraphQLSchema, sendable: Sendable, given: JsonObject, limits: Limits): Verdict {
  const { definition, text, placeAt } = sendable;
  const subject = { name: definition.name?.value ?? null, kind: definition.operation, location: placeAt(0) };
  try {
    const documents = new Documents({ schema }, limits, KEEP_NO_DOCUMENTS, undefined, () => '');
    const { operation } = documents.operation(text, undefined, true);
    checkVariableNesting(given, limits);
    const { openConditions, ...measurement } = measureWithGiven(schema, operation, given, limits);
    const problems = excesses(measurement, operation.kind === 'mutation', limits, subject.location);
    const { cost, depth } = measurement;
    return {
      ...subject,
      status: problems.length > 0 ? 'above' : 'ok',
      cost,
      depth,
      openConditions,
      problems,
    };
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof GraphQLError)) throw error;
    const { code, errors } = toRefusal(error);
    const problems = errors.map(({ message, positions, extensions }) => ({
      code,
      message,
      location: placeAt(positions?.[0] ?? 0),
      ...extensions,
    }));
    const status = code === 'REQUEST_TOO_LARGE' ? 'above' : 'invalid';
    return { ...subject, status, cost: null, depth: null, openConditions: [], problems };
  }
}

/** An operation that alone is above a rate is refused however seldom it is sent. */
function excesses(
  { cost, depth, rootFields }: Measurement,
  isMutation: boolean,
  limits: Limits,
  location: string,
): Problem[] {
  const checks = [
    ['COST_LIMIT_EXCEEDED', 'maxCost', 'cost', cost],
    ['DEPTH_LIMIT_EXCEEDED', 'depthMax', 'depth', depth],
    ['RATE_LIMITED', 'ipRate', 'count against the rate', isMutation ? Math.max(1, rootFields) : 1],
    ['RATE_LIMITED', 'costRate', 'cost', cost],
  ] as const;
  return checks.flatMap(([code, parameter, what, measured]) => {
    const limit = limits[parameter] ?? Infinity;
    const message = `The operation's ${what} is ${measured}, above the limit of ${limit} (${parameter}).`;
    return measured > limit ? [{ code, message, location, parameter, measured, limit }] : [];
  });
}
