import { execute } from 'graphql';
import { AssertionError } from 'node:assert';
import { exactText, untimedText, type Answer } from './answers.js';
import { Random } from './random.js';
import { randomSteps, type Shares, type Step, type TrafficRequest } from './steps.js';
import type { World } from './world.js';

export type Send = (request: TrafficRequest, context: unknown) => Promise<Answer>;

export interface TrafficOptions extends Shares {
  /** `TRAFFIC_SEED` is added to it, to explore further. */
  seed: number;
  /** `TRAFFIC_SCALE` multiplies it. */
  steps: number;
  /** Called twice: one world is put behind the cache, and plain graphql-js runs on its twin. */
  createWorld(): World | Promise<World>;
  /** Puts the system under test before the world. `random` is for its own choices, such as which instance answers. */
  setUp(world: World, random: Random): Send | Promise<Send>;
  /**
   * For a world of `ordinary` documents: the share of steps that follow a query of any shape; 0. Its answer is not
   * checked, since the framework may misread it. The ordinary ones must be right all the same.
   */
  oddShare?: number;
}

export interface TrafficReport {
  queries: number;
  repeats: number;
  mutations: number;
  answersWithErrors: number;
  /** Queries that were first sent during an outage, and got errors. */
  failedInOutages: number;
  /** The share of graphql-js's resolver calls, those of mutations included, that the system under test spared. */
  saved: number;
  /** The same for an unbounded cache of whole responses that each mutation empties. */
  savedByResponseCache: number;
}

const OUTAGE_SHARE = 0.2;

/** Sends random requests one at a time, and throws at the first answer that is not plain graphql-js's. */
export async function runTraffic(options: TrafficOptions): Promise<TrafficReport> {
  const seed = options.seed + Number(process.env.TRAFFIC_SEED ?? 0);
  const stepCount = options.steps * Number(process.env.TRAFFIC_SCALE ?? 1);
  const [world, twin] = [await options.createWorld(), await options.createWorld()];
  const send = await options.setUp(world, new Random(~seed));
  const steps = randomSteps(twin, new Random(seed), options);
  const troubles = new Random(seed + 1);
  const anyShape = { ...twin, documents: { ...twin.documents, ordinary: false } };
  const oddSteps = randomSteps(anyShape, new Random(seed + 2), { mutationShare: 0, repeatShare: 0 });

  const counts = { queries: 0, repeats: 0, mutations: 0, answersWithErrors: 0, failedInOutages: 0 };
  const heldResponses = new Set<string>();
  let callsSavedByResponseCache = 0;
  let lastMutation: TrafficRequest | undefined;

  for (let index = 0; index < stepCount; index++) {
    const step = steps.next().value;
    const { operation, document, request, isRepeat } = step;
    const describeStep = () =>
      `Seed ${seed}, step ${index}: ${printRequest(request)}\n\nThe last mutation before it: ${printRequest(lastMutation)}`;

    const callsBefore = twin.resolverCalls;
    const expected = await twin.withContext(request.session, operation.kind, async (contextValue) =>
      execute({
        schema: twin.schema,
        document,
        operationName: request.operationName,
        variableValues: structuredClone(request.variables),
        contextValue,
      }),
    );
    const ask = ({ request, operation }: Step) =>
      world
        .withContext(request.session, operation.kind, (context) => send(structuredClone(request), context))
        .catch((cause) => {
          throw new Error(`The request failed. ${describeStep()}`, { cause });
        });
    if (troubles.chance(options.oddShare ?? 0)) await ask(oddSteps.next().value);
    if (world.duringOutage && operation.kind === 'query' && troubles.chance(OUTAGE_SHARE)) {
      // This answer rightly depends on what is held. The next one shows whether the outage left a trace.
      const { errors } = await world.duringOutage(() => ask(step));
      if (errors) counts.failedInOutages++;
    }
    const actual = await ask(step);
    const toText = (answer: Answer) =>
      twin.isAsync ? untimedText(answer, request.query) : exactText(answer);
    if (toText(actual) !== toText(expected)) {
      const indent = (answer: Answer) => JSON.stringify(JSON.parse(toText(answer)), null, 2);
      const message = `The answer is not graphql-js's. ${describeStep()}`;
      throw new AssertionError({ message, actual: indent(actual), expected: indent(expected) });
    }

    if (expected.errors) counts.answersWithErrors++;
    if (operation.kind === 'mutation') {
      counts.mutations++;
      heldResponses.clear();
      lastMutation = request;
      continue;
    }
    counts.queries++;
    if (isRepeat) counts.repeats++;
    const key = JSON.stringify(request);
    if (heldResponses.has(key)) callsSavedByResponseCache += twin.resolverCalls - callsBefore;
    else if (!expected.errors) heldResponses.add(key);
  }
  return {
    ...counts,
    saved: 1 - world.resolverCalls / twin.resolverCalls,
    savedByResponseCache: callsSavedByResponseCache / twin.resolverCalls,
  };
}

function printRequest(request: TrafficRequest | undefined): string {
  if (!request) return 'none';
  const { query, ...rest } = request;
  return `${JSON.stringify(rest)}\n${query}`;
}
