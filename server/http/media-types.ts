import type { IncomingMessage } from 'node:http';

export const JSON_TYPE = 'application/json';
const GRAPHQL_RESPONSE_TYPE = 'application/graphql-response+json';

/** What to answer in. A caller that asks for neither of the two gets JSON all the same. */
export function responseTypeOf({ headers: { accept } }: IncomingMessage): string {
  if (accept === JSON_TYPE || !accept?.toLowerCase().includes(GRAPHQL_RESPONSE_TYPE)) return JSON_TYPE;
  const weightOf = (type: string): number => {
    const range = accept
      .toLowerCase()
      .split(',')
      .find((each) => each.split(';')[0]!.trim() === type);
    return range === undefined ? 0 : Number(/;\s*q\s*=\s*([\d.]+)/.exec(range)?.[1] ?? 1);
  };
  const weight = weightOf(GRAPHQL_RESPONSE_TYPE);
  return weight > 0 && weight >= weightOf(JSON_TYPE) ? GRAPHQL_RESPONSE_TYPE : JSON_TYPE;
}

/** The media type of a request's body, without its parameters; empty if none is stated. */
export function bodyTypeOf({ headers }: IncomingMessage): string {
  const stated = headers['content-type'] ?? '';
  return stated === JSON_TYPE ? stated : stated.split(';')[0]!.trim().toLowerCase();
}

export function isJson(type: string): boolean {
  return type === JSON_TYPE || (type.startsWith('application/') && type.endsWith('+json'));
}
