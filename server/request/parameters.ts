import { isObject, type JsonObject } from '../../core/json.js';
import { kindOf } from '../../core/option-checks.js';
import { badRequest } from '../refusal.js';

/** One operation of a request, as GraphQL over HTTP names its parts. */
export interface Parameters {
  /** Left out where `extensions.persistedQuery` names the document. */
  readonly query: string | undefined;
  readonly operationName: string | undefined;
  readonly variables: JsonObject | undefined;
  readonly extensions: JsonObject | undefined;
  readonly costOptions: unknown;
}

/** Checks what a caller sent. Throws a refusal that names the part at fault. */
export function readParameters(given: unknown, hasDocument = false): Parameters {
  if (!isObject(given)) throw badRequest(`A GraphQL request must be an object, not ${kindOf(given)}.`);
  const query = readText('query', given.query);
  const extensions = readObject('extensions', given.extensions);
  if (query === undefined && !hasDocument && !extensions?.persistedQuery)
    throw badRequest('The request has no "query".');
  return {
    query,
    operationName: readText('operationName', given.operationName),
    variables: readObject('variables', given.variables),
    extensions,
    costOptions: readObject('costOptions', given.costOptions),
  };
}

export function parseJson(what: string, text: string): unknown {
  try {
    // `trim` takes a byte-order mark too.
    return JSON.parse(text.trim());
  } catch (error) {
    throw badRequest(`${what} is not valid JSON: ${(error as Error).message}`);
  }
}

function readText(name: string, value: unknown): string | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  if (typeof value !== 'string') throw badRequest(`"${name}" must be a string, not ${kindOf(value)}.`);
  return value;
}

/** A GET's parameters are JSON text, and some clients send a POST's that way too. */
function readObject(name: string, given: unknown): JsonObject | undefined {
  const value = typeof given === 'string' ? given.trim() && parseJson(`"${name}"`, given) : given;
  if (value === undefined || value === null || (value === '' && typeof given === 'string')) return undefined;
  if (!isObject(value)) throw badRequest(`"${name}" must be an object, not ${kindOf(value)}.`);
  return value;
}

/** What quellkit's client asks for in a request's `extensions`. */
export function askedOf(extensions: unknown): JsonObject | undefined {
  return isObject(extensions) && isObject(extensions.quell) ? extensions.quell : undefined;
}

/** The client's id for a request, if it is one that can stand in a log line. */
export function readRequestID(extensions: unknown): string | undefined {
  const id = askedOf(extensions)?.requestID;
  return typeof id === 'string' && /^[\w.:-]{1,128}$/.test(id) ? id : undefined;
}
