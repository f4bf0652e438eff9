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
  /** The tags of what a source says that the reply was made from. Null if it cannot say: nothing is then stored. */
  readonly dependencies?: readonly string[] | null | undefined;
  /** The tags of what a mutation has written, if a source knows that. They stand in for a map entry. */
  readonly written?: readonly string[] | undefined;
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
