import { post, type Request } from '../harness/load.js';
import { appScript } from './app-traffic.js';
import { ALL_COUNTRIES, countriesInMemory, ONE_COUNTRY } from './countries.js';
import { answerChecker, answerOf, type Operation } from './oracle.js';
import type { Script } from './script.js';

export interface Workload {
  readonly title: string;
  readonly subject: 'countries' | 'app';
  /** What a timed request must be: `repeat` to every cache, `held` to quellkit, `miss` to all. */
  readonly claim: 'repeat' | 'held' | 'miss' | 'mixed';
  /** Asks graphql-js for the answers, and gives a maker of scripts. */
  prepare(): Promise<() => Script>;
}

const SMALL = { query: ONE_COUNTRY, variables: { id: 'CH' } };

const expectedOf = (operation: Operation): Promise<string> =>
  answerOf(countriesInMemory({ rootResolvers: 0, statements: 0 }), operation);

async function repeats(operation: Operation): Promise<() => Script> {
  const expected = await expectedOf(operation);
  return () => {
    const request = { bytes: Buffer.from(post(operation)), accept: answerChecker(expected) };
    return { opening: [request, request], next: () => request };
  };
}

async function newAliases(): Promise<() => Script> {
  const aliasOf = (count: number): string => `a${String(count).padStart(8, '0')}`;
  const startOf = (alias: string): string => `{"data":{"${alias}"`;
  const skip = startOf(aliasOf(0)).length;
  const expected = await expectedOf({ query: `{ ${aliasOf(0)}: ${ALL_COUNTRIES} }` });
  return () => {
    const isRestRight = answerChecker(expected, skip);
    let count = 0;
    const next = (): Request => {
      const alias = aliasOf(count++);
      return {
        bytes: post({ query: `{ ${alias}: ${ALL_COUNTRIES} }` }),
        accept: (body) => body.toString('latin1', 0, skip) === startOf(alias) && isRestRight(body),
      };
    };
    return { opening: [next(), next()], next };
  };
}

async function newVariables(): Promise<() => Script> {
  const expected = await expectedOf(SMALL);
  return () => {
    const accept = answerChecker(expected);
    let visit = 0;
    const next = (): Request => ({
      bytes: post({ query: SMALL.query, variables: { ...SMALL.variables, visit: visit++ } }),
      accept,
    });
    return { opening: [next(), next()], next };
  };
}

export const WORKLOADS = {
  small: {
    title: 'Repeat of one country with its languages',
    subject: 'countries',
    claim: 'repeat',
    prepare: () => repeats(SMALL),
  },
  large: {
    title: 'Repeat of all countries',
    subject: 'countries',
    claim: 'repeat',
    prepare: () => repeats({ query: `{ ${ALL_COUNTRIES} }` }),
  },
  held: {
    title: 'All countries, held, under a new alias each time',
    subject: 'countries',
    claim: 'held',
    prepare: newAliases,
  },
  miss: {
    title: 'A miss: one country, with a new variable value each time',
    subject: 'countries',
    claim: 'miss',
    prepare: newVariables,
  },
  app: {
    title: 'An app on SQL: lists and details, with 2% writes',
    subject: 'app',
    claim: 'mixed',
    prepare: appScript,
  },
} satisfies Record<string, Workload>;

export type WorkloadName = keyof typeof WORKLOADS;
export const WORKLOAD_NAMES = Object.keys(WORKLOADS) as WorkloadName[];
