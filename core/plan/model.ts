import { DEFAULT_EXPIRATION_SECONDS, lifetimeFor } from '../records/lifetime.js';
import { isAggregate, type Identity } from '../types/identity.js';
import type { Types } from '../types/types.js';
import type { Rules } from './rules.js';

/** What the plans of one cache have in common. */
export interface Model {
  readonly types: Types;
  readonly rules: Pick<
    Rules,
    'cascades' | 'of' | 'lifetime' | 'lifetimeOf' | 'mayShare' | 'maySelectUnstored'
  >;
  readonly identity: Pick<Identity, 'isDeclared' | 'chooses' | 'goesByPath' | 'mayGroup'>;
  /** A short name for a text, in letters, digits, `-` and `_`. Where callers share a cache, none may find two texts of one name. */
  readonly digest: (text: string) => string;
  /** Added to the keys of introspection and of fields with a custom directive: what else of the schema those depend on. */
  readonly metaKey?: string | undefined;
  /** An entry that has no dependencies is not served. */
  readonly needsDependencies?: boolean | undefined;
  /** The types that have an identity, but were seen to differ by path. */
  readonly byPath: Set<string>;
}

const no = (): false => false;

/** For a cache that has no options: what `Rules` and `Identity` would say, without the code that reads those. */
export function unconfigured(): Pick<Model, 'rules' | 'identity'> {
  const [rule, life] = [{ shared: false }, lifetimeFor(DEFAULT_EXPIRATION_SECONDS * 1000, 'default')];
  return {
    rules: {
      cascades: true,
      of: () => rule,
      lifetime: () => life,
      lifetimeOf: () => undefined,
      mayShare: no,
      maySelectUnstored: no,
    },
    identity: { isDeclared: no, chooses: no, goesByPath: isAggregate, mayGroup: no },
  };
}
