import type { Request, Response } from 'express';
import type { Options as RateLimitOptions } from 'express-rate-limit';
import type { GraphQLError, GraphQLFormattedError, GraphQLSchema, ValidationRule } from 'graphql';
import type { CacheOptions } from '../../core/options/cache-options.js';
import type { MaybePromise } from '../../core/json.js';
import type { CostParameters } from '../guards/limits.js';
import type { RedisTarget } from '../redis/redis-store.js';
import type { UpstreamOptions } from '../remote/upstream-options.js';
import type { Execute } from '../resolvers/foreign-executor.js';
import type { Source } from '../sources/source.js';

/**
 * Under `createHandler()` and on a socket, `req` is Node's own `IncomingMessage`, without Express's additions.
 * On a socket there is no `res`.
 */
export interface QuellOptions extends CacheOptions {
  schema: GraphQLSchema;
  rootValue?: unknown;
  /** Runs in place of graphql-js's `execute`. A mutation invalidates once this has returned. */
  execute?: Execute | undefined;
  /** A GraphQL server to ask in place of resolvers. `schema` then only describes it. */
  upstream?: string | URL | UpstreamOptions | undefined;

  /** Databases that say what each answer was made of, and what has been written, such as a `postgresSource`. */
  sources?: readonly Source[] | undefined;

  /** A URL, or a node-redis client, cluster or sentinel, which is never closed for you. */
  redis?: RedisTarget | undefined;
  redisPort?: number | string | undefined;
  redisHost?: string | undefined;
  redisPassword?: string | undefined;
  /** What every key starts with. Default `quell`. */
  namespace?: string | undefined;
  /** Milliseconds that Redis has to answer before requests go on without it. Default 250. */
  redisTimeout?: number | undefined;
  /** Milliseconds for which one read of the log may serve further requests. Default 0. */
  maxStaleness?: number | undefined;
  /** Milliseconds after an invalidation in which its data is not cached again. Default 0. */
  writeLag?: number | undefined;
  /** Refuses a mutation that cannot be announced to the other instances, before any resolver runs. */
  strictWrites?: boolean | undefined;

  /** The resolvers' context. It runs for each operation, on hits too, and needs `session`. */
  context?(req: Request, res: Response, operation: { readonly requestID: string }): unknown;
  /** Who is asking, or null for nobody. `false` says that all callers see the same. */
  session?: false | ((req: Request) => MaybePromise<string | number | null | undefined>) | undefined;
  /** Splits even public data: a locale, a tenant. */
  vary?(req: Request): MaybePromise<string | null | undefined>;
  /** The headers that `vary` reads. Without them, a cache that has `vary` lets no CDN share a reply. */
  varyHeaders?: readonly string[] | undefined;
  /** True to neither read nor store for this request. Its mutations still invalidate. */
  bypass?(req: Request): MaybePromise<boolean | undefined>;

  costParameters?: CostParameters | undefined;
  /** Passed to express-rate-limit: `keyGenerator`, `skip`, `ipv6Subnet` and others. */
  rateLimitOptions?: Partial<Omit<RateLimitOptions, 'store'>> | undefined;
  /** Hands a refusal to `next(error)` in place of answering it. */
  passErrors?: boolean | undefined;
  /** Changes each error before it is sent. */
  formatError?: ((error: GraphQLError) => GraphQLFormattedError | GraphQLError) | undefined;
  validationRules?: readonly ValidationRule[] | undefined;
  /** `false` refuses introspection, and drops spelling hints from errors. */
  introspection?: boolean | undefined;
  /** `false` turns automatic persisted queries off. */
  persistedQueries?: boolean | undefined;
  /** The only documents that callers may send, as a list or as the values of a manifest. */
  allowList?: readonly string[] | Readonly<Record<string, string>> | undefined;
  /** `false` sends quellkit's client no hints. */
  hints?: boolean | undefined;
  /** The share of hits, from 0 to 1, that are checked against the resolvers in the background. Default 0. */
  verify?: number | undefined;
  /**
   * Resolvers answer every request, and the cache and the guards only report what they would have done.
   * A number above 0, up to 1, is the share of the queries that are checked.
   */
  shadow?: boolean | number | undefined;
}
