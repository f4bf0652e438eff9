import type { GraphQLFormattedError } from 'graphql';
import {
  createClient,
  QuellError,
  type Client,
  type ClientEvents,
  type CostOptions,
  type SubscriptionClient,
} from 'quellkit/client';
import { connectInspector, type Trace } from 'quellkit/inspector/client';
import type { Statement } from '../database.js';
import { INSPECTOR_PATH, ROUTES } from '../routes.js';
import { backstage } from './backstage.js';
import type { Operation } from './operation.js';

/** Where requests go, and how they tighten that route's limits. */
export interface Target {
  url: string;
  costOptions: CostOptions;
}

/** One operation, with all that was observed of it. */
export interface Run {
  query: string;
  /** Undefined if it was refused. */
  data: object | null | undefined;
  errors: readonly GraphQLFormattedError[];
  /** Undefined if there was no usable reply. */
  event: ClientEvents['request'] | undefined;
  /** The data that crossed the network. The rest was the browser's. */
  replied: unknown;
  /** Null if the server ran nothing, not even its cache. */
  trace: Trace | null;
  statements: Statement[];
}

const inspector = connectInspector(INSPECTOR_PATH);

/** The page's quellkit client, and the means to see what it does. It runs one operation at a time. */
export class Runner {
  readonly client: Client;
  #observed: { requestID: string; replied?: unknown } | undefined;

  constructor(subscriptions: SubscriptionClient, target: () => Target) {
    // An app needs only `url`. This `fetch` lets the visitor change the target, and has each run traced.
    this.client = createClient({
      url: ROUTES.main.path,
      subscriptions,
      fetch: async (_url, init) => {
        const observed = this.#observed;
        const { url, costOptions } = target();
        const body = { ...JSON.parse(init!.body as string), costOptions };
        if (observed) body.extensions.quell.requestID = observed.requestID;
        const response = await fetch(url, { ...init, body: JSON.stringify(body) });
        const reply = await response
          .clone()
          .json()
          .catch(() => undefined);
        if (observed) observed.replied = reply?.data;
        return response;
      },
    });
  }

  async run({ query, variables }: Operation): Promise<Run> {
    const { requestID } = await inspector.ticket();
    const run: Run = {
      query,
      data: undefined,
      errors: [],
      event: undefined,
      replied: undefined,
      trace: null,
      statements: [],
    };
    const stopListening = this.client.on('request', (event) => (run.event = event));
    this.#observed = { requestID };
    try {
      const { data, errors = [] } = await this.client.request(query, { variables });
      const { replied } = this.#observed;
      if (replied === undefined) return { ...run, data, errors };
      const [trace, statements] = await Promise.all([
        inspector.trace(requestID),
        backstage.statements(requestID),
      ]);
      if (!trace) throw new Error('The server no longer knows what it did for this request.');
      return { ...run, data, errors, replied, trace, statements };
    } catch (error) {
      return { ...run, errors: errorsOf(error) };
    } finally {
      stopListening();
      this.#observed = undefined;
    }
  }
}

function errorsOf(error: unknown): readonly GraphQLFormattedError[] {
  return error instanceof QuellError && error.errors.length > 0
    ? error.errors
    : [{ message: (error as Error).message }];
}
