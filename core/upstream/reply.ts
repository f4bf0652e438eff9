import type { Hints } from '../hints.js';
import type { JsonObject } from '../json.js';
import type { PlanField } from '../plan/plan.js';
import type { Advisor } from './advisor.js';
import type { Outgoing } from './instrument.js';
import type { Notes, Path } from './notes.js';

export interface ReplyError {
  readonly message: string;
  readonly path?: Path | undefined;
}

/** What an upstream answers. With no `data` at all, the operation never ran. */
export interface Reply {
  readonly data?: JsonObject | null | undefined;
  readonly errors?: readonly ReplyError[] | undefined;
  readonly extensions?: JsonObject | undefined;
  /** What resolvers said at run time. */
  readonly notes?: Notes | undefined;
  /** Gives the lifetimes that resolvers or a server have stated. */
  readonly advisor?: Advisor | undefined;
  /** What a quellkit server has told a client. */
  readonly hints?: Hints | undefined;
  /** Something that the engine added has failed. */
  readonly addedFailed?: boolean | undefined;
  /** The reply to a pruned operation is of no use. */
  readonly needsWhole?: boolean;
}

/** graphql-js on the server, HTTP in the browser. */
export type Upstream = (outgoing: Outgoing) => Promise<Reply>;

export type CacheStatus = 'hit' | 'partial' | 'miss' | 'bypass';

/** By field and link: entities that were fetched apart from the path that leads to them. */
export type Patches = Map<PlanField, Map<string, { readonly data: JsonObject; readonly notes: Notes }>>;
