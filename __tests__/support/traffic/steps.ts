import { parse, validate, type DocumentNode } from 'graphql';
import { randomDocument, type RandomOperation } from './documents.js';
import type { Random } from './random.js';
import type { World } from './world.js';

export interface TrafficRequest {
  query: string;
  variables: Record<string, unknown>;
  operationName: string | undefined;
  session: string | null;
}

export interface Shares {
  /** The share of steps that are mutations; 0.08. */
  mutationShare?: number;
  /** The share of queries that repeat a recent request exactly; 0.5. */
  repeatShare?: number;
}

export interface Step {
  operation: RandomOperation;
  document: DocumentNode;
  request: TrafficRequest;
  isRepeat?: boolean;
}

const RECENT_QUERIES = 30;

/** An endless run of requests, some of them new and some seen before. */
export function* randomSteps(
  { schema, documents, sessions, survey }: World,
  random: Random,
  { mutationShare = 0.08, repeatShare = 0.5 }: Shares,
): Generator<Step, never> {
  const recent: Step[] = [];
  // The further operations of a document wait for their turn, so that one text runs under several names.
  const waiting: Record<string, Omit<Step, 'request'>[]> = { query: [], mutation: [] };

  function nextOperation(kind: RandomOperation['kind']): Omit<Step, 'request'> {
    // A known text, with other variables or from another caller.
    if (kind === 'query' && recent.length && random.chance(0.15)) return random.pick(recent);
    if (!waiting[kind].length) {
      const operations = randomDocument(schema, random, kind, documents);
      const document = parse(operations[0].query);
      const [error] = validate(schema, document);
      if (error) throw new Error(`The generator wrote an invalid document: ${error}\n${operations[0].query}`);
      for (const operation of operations) waiting[operation.kind].push({ operation, document });
    }
    return waiting[kind].shift();
  }

  for (;;) {
    const kind = schema.getMutationType() && random.chance(mutationShare) ? 'mutation' : 'query';
    if (kind === 'query' && recent.length && random.chance(repeatShare)) {
      yield { ...random.pick(recent), isRepeat: true };
      continue;
    }
    const { operation, document } = nextOperation(kind);
    const { query, operationName } = operation;
    const request = {
      query,
      operationName,
      variables: operation.variables(),
      session: random.pick(sessions),
    };
    const step = { operation, document, request };
    if (kind === 'query' && recent.push(step) > RECENT_QUERIES) recent.shift();
    yield step;
    if (kind === 'mutation' && survey && random.chance(0.8)) yield surveyStep(survey);
  }
}

function surveyStep({ query, session }: World['survey']): Step {
  const operation = { kind: 'query' as const, query, operationName: undefined, variables: () => ({}) };
  return {
    operation,
    document: parse(query),
    request: { query, operationName: undefined, variables: {}, session },
  };
}
