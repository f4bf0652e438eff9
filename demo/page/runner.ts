import type { GraphQLFormattedError } from 'graphql';
import {
  createClient,
  QuellError,
  type Client,
  type ClientEvents,
  type CostOptions,
  type SubscriptionClient,
} from 'quellkit/client';
import type { Trace } from '../inspect/types.js';
import { ROUTES } from '../routes.js';
import { inspect } from './inspect.js';
import type { Operation } from './operation.js';
import { findSources, type Sourced, type WireReply } from './sources.js';

/** Where requests go, and how they tighten that route's limits. */
export interface Target {
  url: string;
  costOptions: CostOptions;
}

/** One operation, with all that was observed of it. */
export interface Run {
  /** Undefined if it was refused. */
  data: Sourced | undefined;
  errors: readonly GraphQLFormattedError[];
  /** Undefined if there was no usable reply. */
  event: ClientEvents['request'] | undefined;
  /** Undefined if the server ran nothing, not even its cache. */
  trace: Trace | undefined;
}

/** The page's quellkit client, and the means to see what it does. It runs one operation at a time. */
export class Runner {
  readonly client: Client;
  #reply: WireReply | undefined;

  constructor(subscriptions: SubscriptionClient, target: () => Target) {
    // An app needs only `url`. This `fetch` lets the visitor change the target, and keeps a copy of each reply.
    this.client = createClient({
      url: ROUTES.main.path,
      subscriptions,
      fetch: async (_url, init) => {
        const { url, costOptions } = target();
        const body = JSON.stringify({ ...JSON.parse(init!.body as string), costOptions });
        const response = await fetch(url, { ...init, body });
        this.#reply = await response
          .clone()
          .json()
          .catch(() => undefined);
        return response;
      },
    });
  }

  async run({ query, variables }: Operation): Promise<Run> {
    let event: Run['event'];
    const stopListening = this.client.on('request', (heard) => (event = heard));
    this.#reply = undefined;
    try {
      const { data, errors = [], requestID } = await this.client.request(query, { variables });
      const reply = this.#reply as WireReply | undefined;
      const trace = (reply && (await inspect.trace(requestID))) ?? undefined;
      if (reply?.data && !trace) throw new Error('The server no longer knows what it did for this request.');
      return { data: data ? findSources(data, reply, trace) : undefined, errors, event, trace };
    } catch (error) {
      return { data: undefined, errors: errorsOf(error), event, trace: undefined };
    } finally {
      stopListening();
    }
  }

  /** Sends an operation past the browser's cache, so that the guards see all of it. Gives its refusal, if any. */
  async sendWhole({ query, variables }: Operation): Promise<GraphQLFormattedError | undefined> {
    try {
      const { data, errors } = await this.client.request(query, { variables, refresh: true });
      return data === undefined ? errors?.[0] : undefined;
    } catch (error) {
      return errorsOf(error)[0];
    }
  }
}

function errorsOf(error: unknown): readonly GraphQLFormattedError[] {
  return error instanceof QuellError && error.errors.length > 0
    ? error.errors
    : [{ message: (error as Error).message }];
}
