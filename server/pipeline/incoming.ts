import type { Request, Response } from 'express';
import type { DocumentNode } from 'graphql';
import type { MaybePromise } from '../../core/json.js';
import type { Caller } from '../request/caller.js';
import type { Execute } from '../resolvers/foreign-executor.js';

/** What the guards and the user's functions are given of a request. A socket has no `res`. */
export interface Origin {
  readonly req: Request;
  readonly res: Response;
}

/** A request, as a host hands it to the pipeline. */
export interface Incoming {
  /** What was sent: one operation's parameters, or an array of them. Throws a refusal. */
  read(): MaybePromise<unknown>;
  /** In place of a `query`: a document that the host has parsed, and has found valid. */
  readonly document?: DocumentNode | undefined;
  /** The host's own way to run what is not held. */
  readonly execute?: Execute | undefined;
  /** Throws a refusal if the way that it came must not carry a mutation. */
  checkMayMutate?(): void;
  readonly origin?: Origin | undefined;
  /** By `performance.now()`: nothing that the resolvers are given was read before then. By default, when it is executed. */
  readonly arrivedAtMs?: number | undefined;
  /** Who is asking, where there is no `origin` to tell it from. */
  readonly caller?: Caller | undefined;
  /** The server's own call, which need not be on the allow-list. */
  readonly isTrusted?: boolean | undefined;
  /** Hints are made whether or not the operation asks for them. */
  readonly needsHints?: boolean | undefined;
}
