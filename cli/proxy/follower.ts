import type { GraphQLSchema } from 'graphql';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { Succession } from '../../server/hosts/succession.js';
import type { QuellCache } from '../../server/quell-cache.js';
import { messageOf } from '../command.js';
import type { LoadedSchema } from '../schema/load-schema.js';

export interface FollowerParts {
  readonly load: () => Promise<LoadedSchema>;
  readonly open: (schema: GraphQLSchema) => QuellCache;
  readonly handlerOf: (quell: QuellCache) => RequestListener;
  readonly log: (line: string) => void;
}

/** Callers can bring a look at the schema about, so they must not be able to keep the upstream busy with it. */
const MIN_GAP_MS = 2000;

/** Serves by a cache for the upstream's present schema, and makes a new one when that changes. */
export class Follower {
  readonly #parts: FollowerParts;
  readonly #caches = new Succession();
  #handler!: RequestListener;
  #described = '';
  #lastFault = '';
  #lookedAtMs = -Infinity;
  #isLooking = false;

  constructor(parts: FollowerParts) {
    this.#parts = parts;
  }

  get quell(): QuellCache {
    return this.#caches.current!;
  }

  readonly handle = (req: IncomingMessage, res: ServerResponse): void =>
    void this.#caches.use(() => {
      const closed = new Promise((resolve) => res.on('close', resolve));
      this.#handler(req, res);
      return closed;
    });

  /** True if the schema is another than before. */
  async update(): Promise<boolean> {
    const { load, open, handlerOf } = this.#parts;
    const { schema, introspection } = await load();
    const described = JSON.stringify(introspection);
    if (described === this.#described) return false;
    const quell = open(schema);
    // A client may have been deployed with the server, and already ask for a new field.
    quell.on('refuse', ({ code }) => {
      if (code === 'GRAPHQL_VALIDATION_FAILED' && performance.now() - this.#lookedAtMs > MIN_GAP_MS)
        void this.look();
    });
    this.#handler = handlerOf(quell);
    this.#caches.replace(quell);
    this.#described = described;
    return true;
  }

  /** An update that cannot fail: the last schema that worked stays in use. */
  readonly look = async (): Promise<void> => {
    if (this.#isLooking) return;
    this.#isLooking = true;
    try {
      if (await this.update()) this.#parts.log('The schema has changed.');
      this.#lastFault = '';
    } catch (error) {
      const fault = messageOf(error);
      if (fault !== this.#lastFault) this.#parts.log(`The last schema stays in use. ${fault}`);
      this.#lastFault = fault;
    }
    this.#lookedAtMs = performance.now();
    this.#isLooking = false;
  };
}
