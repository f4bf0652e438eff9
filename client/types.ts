import type { GraphQLFormattedError } from 'graphql';
import type { CacheOptions } from '../core/options/cache-options.js';
import type { Targets } from '../core/invalidation/targets.js';
import type { JsonObject, MaybePromise } from '../core/json.js';
import type { CacheDirectives } from '../core/plan/rules.js';
import type { Snapshot } from '../core/snapshot/format.js';
import type { Warning } from '../core/storage/store.js';
import type { Introspection } from '../core/types/from-introspection.js';
import type { OperationKind } from '../core/types/types.js';
import type { Query } from './cache/documents.js';
import type { CostOptions } from './quellify.js';
import type { HeaderValues } from './requests/headers.js';

export type { HeaderValues };

/** Names a user. Null or undefined for nobody. */
export type SessionName = string | number | null | undefined;

/** What a mutation is expected to return. Any field may be left out, and any object may name its type. */
export type Optimistic<Data> = Data extends readonly (infer Item)[]
  ? readonly Optimistic<Item>[]
  : Data extends object
    ? { readonly [Key in keyof Data]?: Optimistic<Data[Key]> } & { readonly __typename?: string }
    : Data;

/** The part of a graphql-ws client that is used. */
export interface SubscriptionClient {
  subscribe(
    payload: { query: string },
    sink: { next(value: unknown): void; error(error: unknown): void; complete(): void },
  ): () => void;
  on(
    event: 'connected',
    listener: (socket: unknown, payload: unknown, wasRetry: boolean) => void,
  ): () => void;
  on(event: 'closed', listener: (event: unknown) => void): () => void;
}

export interface ClientOptions extends CacheOptions {
  url: string | URL;
  fetch?: typeof fetch | undefined;
  /** A function is called for each request. With no `session`, each `Authorization` header has its own partition. */
  headers?: HeaderValues | (() => MaybePromise<HeaderValues | undefined>) | undefined;
  credentials?: RequestInit['credentials'];
  /** Milliseconds. Default 5000. */
  fetchTimeout?: number | undefined;
  /** Joins the requests of `intervalMs` (10) into one POST of at most `max` (20). */
  batch?: boolean | { intervalMs?: number; max?: number } | undefined;
  costOptions?: CostOptions | undefined;
  /** The server's schema, for a server that sends no hints. */
  introspection?: Introspection | undefined;
  /** `false` asks the server for no hints. */
  hints?: boolean | undefined;
  /** Splits the cache by something that the server's answers depend on: a locale, a cookie's user. */
  vary?: string | (() => MaybePromise<string | null | undefined>) | undefined;
  /** Names the user, whose partition then outlasts a token. A function is called for each request. */
  session?: SessionName | (() => MaybePromise<SessionName>);
  /** A graphql-ws client. It is never closed for you. */
  subscriptions?: SubscriptionClient | undefined;
  /** Where to send this client's events: a route with the server's `logHandler`. */
  logUrl?: string | URL | undefined;
  /** Keeps apart the clients that share a store and a URL. */
  name?: string | undefined;
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- options that name no data must fit every document
export interface RequestOptions<Variables = JsonObject, Data = any> {
  variables?: Variables | null | undefined;
  /** Fragment definitions. Those that the query needs are appended to it. */
  fragments?: Query | readonly Query[] | undefined;
  operationName?: string | null | undefined;
  signal?: AbortSignal | undefined;
  /** Added to the client's own. */
  costOptions?: CostOptions | undefined;
  /** Asks the server even if the query is held, and stores the reply. For `watch`, only the first time. */
  refresh?: boolean | undefined;
  /** Marks what the request reads and stores, for `export({ tag })`. */
  tag?: string | undefined;
  /** Set over the client's own. Requests share what is cached only if these are equal. */
  headers?: HeaderValues | undefined;
  /** What a mutation is expected to return. Queries show it until the server's values have come. */
  optimistic?: Optimistic<Data> | undefined;
}

export interface ClientResult<Data = JsonObject> {
  /** The caller's own copy. Undefined if the operation did not run. */
  data: Data | null | undefined;
  errors: readonly GraphQLFormattedError[] | undefined;
  extensions: JsonObject | undefined;
  cache: 'hit' | 'partial' | 'miss';
  /** Also in the events of a quellkit server. */
  requestID: string;
  /** Equal for the same document, operation and variables. */
  queryHash: string;
  /** Path, such as `lamp.name` → the Cache-Control of what it has left. */
  cacheMetadata: Record<string, string>;
}

export interface ClientEvents {
  /** A query or a mutation was answered. */
  request: {
    readonly requestID: string;
    readonly kind: OperationKind | undefined;
    readonly operationName: string | undefined;
    readonly cache: ClientResult['cache'];
    readonly errorCount: number;
    readonly durationMs: number;
    /** The text of each operation that went to the server for it. */
    readonly sent: readonly string[];
  };
  /** A request was rejected, other than by its own signal. */
  error: {
    readonly requestID: string;
    readonly code: string;
    readonly status: number;
    readonly message: string;
    readonly durationMs: number;
  };
  /** This client put tags in the log, another tab called `clear()`, or the session changed. `*` is everything. */
  invalidate: {
    readonly tags: readonly string[];
    readonly source: 'mutation' | 'subscription' | 'reconnect' | 'invalidate' | 'clear' | 'session';
    readonly requestID: string | undefined;
  };
  /** Something to mend in the set-up, or a fault of the store. No request fails for it. */
  warning: Warning;
}

/** What `createClient` gives, and a worker's proxy too. The members need no `this`. */
export interface Client {
  /** Resolves with GraphQL errors, and rejects with a `QuellError` if there is no usable reply. */
  request<Data = JsonObject, Variables = JsonObject>(
    query: Query<Data, Variables>,
    options?: RequestOptions<NoInfer<Variables>, NoInfer<Data>>,
  ): Promise<ClientResult<Data>>;
  /** A query's result at once, if all of it is in memory and known to be valid. It fetches and waits for nothing. */
  peek<Data = JsonObject, Variables = JsonObject>(
    query: Query<Data, Variables>,
    options?: RequestOptions<NoInfer<Variables>>,
  ): ClientResult<Data> | undefined;
  /** Reports a query's result, and again whenever it has changed. Returns a function that stops it. */
  watch<Data = JsonObject, Variables = JsonObject>(
    query: Query<Data, Variables>,
    options: RequestOptions<NoInfer<Variables>> | undefined,
    onResult: (result: ClientResult<Data>) => unknown,
    onError?: (error: Error) => unknown,
  ): () => void;
  watch<Data = JsonObject>(
    query: Query<Data>,
    onResult: (result: ClientResult<Data>) => unknown,
    onError?: (error: Error) => unknown,
  ): () => void;
  /** Each event has invalidated what it changes by the time that it is delivered. */
  subscribe<Data = JsonObject, Variables = JsonObject>(
    query: Query<Data, Variables>,
    options?: RequestOptions<NoInfer<Variables>>,
  ): AsyncIterableIterator<ClientResult<Data>>;
  invalidate(...targets: Targets[]): Promise<void>;
  /** Forgets everything, in the store and in other tabs too. A reply that is under way is not stored. */
  clear(): Promise<void>;
  /** What is held for the present caller, or what requests with this tag have read. */
  export(options?: { tag?: string }): Promise<Snapshot>;
  /** Takes a client's export, or a server's export of a tag. Requests made after this call wait for it. */
  import(snapshot: Snapshot | string): Promise<void>;
  setTypeCacheControls(typeCacheDirectives: CacheDirectives): void;
  /** Returns a function that removes the listener. A listener that throws harms no request. */
  on<Name extends keyof ClientEvents>(
    event: Name,
    listener: (event: ClientEvents[Name]) => unknown,
  ): () => void;
  /** Stops watchers and subscriptions. The store and the graphql-ws client stay open. */
  close(): Promise<void>;
}
