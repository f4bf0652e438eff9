import { directiveNames, parseCacheControl } from '../cache-control.js';
import type { MutationMap } from '../invalidation/targets.js';
import { isObject } from '../json.js';
import {
  aBoolean,
  aNonNegative,
  aPositive,
  aStore,
  aText,
  aTextList,
  didYouMean,
  either,
  kindOf,
  type Check,
} from '../option-checks.js';
import type { CacheDirectives } from '../plan/rules.js';
import type { Store } from '../storage/store.js';
import type { SharingOptions } from '../types/identity.js';
import type { KeyFields } from '../types/types.js';
import type { LookupsOption } from './find-lookups.js';

/** The options that mean the same on the server and in the client. */
export interface CacheOptions extends SharingOptions {
  /** The lifetime, in seconds, of a field that no rule covers. Default 3600. */
  cacheExpiration?: number | undefined;
  /** `Type` or `Type.field` → a Cache-Control string. */
  typeCacheDirectives?: CacheDirectives | undefined;
  /** Whether a field with no rule takes its parent's lifetime. Default true. */
  cascadeCacheControl?: boolean | undefined;
  /** Mutation or subscription name → what it changes besides the entities in its result. */
  mutationMap?: MutationMap | undefined;
  /** The mutations and subscriptions whose results are stored. */
  writeThrough?: readonly string[] | undefined;
  /** Type → its key field or fields, or null for a type that has no identity. */
  keyFields?: KeyFields | undefined;
  /** The field to try as a type's key before `id`. */
  typeIDKey?: string | undefined;
  /** Each lists the type names that one kind of row goes by. What invalidates one of them invalidates all. */
  typeGroups?: readonly (readonly string[])[] | undefined;
  /** Type → the root field that fetches one by id. `true` infers them from the schema. */
  lookups?: LookupsOption | undefined;
  /** Where records are kept. By default, in the process. */
  store?: Store | undefined;
  /** The bytes held in the process. Default 64 MB. */
  maxSize?: number | undefined;
}

function anObjectOf(expected: string, accepts: (value: unknown) => boolean): Check {
  return [`an object of ${expected}`, (value) => isObject(value) && Object.values(value).every(accepts)];
}

const isFieldList = (value: unknown): boolean => aTextList[1](value) && (value as unknown[]).length > 0;

export const CACHE_OPTION_CHECKS: Readonly<Record<keyof CacheOptions, Check>> = {
  cacheExpiration: aNonNegative,
  typeCacheDirectives: anObjectOf(
    'Cache-Control strings',
    (text) => typeof text === 'string' || text === null,
  ),
  cascadeCacheControl: aBoolean,
  mutationMap: anObjectOf(
    'targets or functions',
    (entry) => !!entry && ['string', 'function', 'object'].includes(typeof entry),
  ),
  writeThrough: aTextList,
  keyFields: anObjectOf(
    'field names, lists of them, or null',
    (fields) => fields === null || aText[1](fields) || isFieldList(fields),
  ),
  typeIDKey: aText,
  typeGroups: [
    'an array of arrays of type names',
    (value) => Array.isArray(value) && value.every(aTextList[1]),
  ],
  choosingArguments: aTextList,
  sameByEveryPath: aTextList,
  shareEntities: aBoolean,
  lookups: either(aBoolean, anObjectOf('field names', aText[1])),
  store: aStore,
  maxSize: aPositive,
};

/** A misspelt `no-store` must not pass for no rule at all. */
export function checkDirectives(owner: string, directives: unknown): asserts directives is CacheDirectives {
  const [expected, accepts] = CACHE_OPTION_CHECKS.typeCacheDirectives;
  if (!accepts(directives)) {
    throw new TypeError(`${owner}: "typeCacheDirectives" must be ${expected}, not ${kindOf(directives)}.`);
  }
  for (const [coordinate, text] of Object.entries(directives as CacheDirectives)) {
    parseCacheControl(text ?? '', (directive) => {
      const hint = didYouMean(directive.split('=')[0]!, directiveNames());
      throw new TypeError(
        `${owner}: in "typeCacheDirectives.${coordinate}", cannot read "${directive}".${hint}`,
      );
    });
  }
}
