import type { Request } from 'express';
import { execute } from 'graphql';
import { isObject, type MaybePromise } from '../../../core/json.js';
import { aFunction, checkOptions, type Check } from '../../../core/option-checks.js';
import { guardNames, type GuardName } from '../../guards/guard-set.js';
import type { QuellOptions } from '../../options/options.js';
import { CHECKS } from '../../options/read-options.js';
import type { QuellCache } from '../../quell-cache.js';

/** The options for what a host does itself. */
const THE_HOSTS = [
  'schema',
  'rootValue',
  'context',
  'execute',
  'upstream',
  'formatError',
  'validationRules',
  'introspection',
  'persistedQueries',
  'allowList',
  'passErrors',
  'varyHeaders',
] as const;

type OfCaller = 'session' | 'vary' | 'bypass' | 'rateLimitOptions';

/** `Given` is what the host tells of a request. */
export interface PluginOptions<Given extends unknown[]> extends Omit<
  QuellOptions,
  (typeof THE_HOSTS)[number] | OfCaller
> {
  /** Who is asking, or null for nobody. `false` says that all callers see the same. */
  session: false | ((...given: Given) => MaybePromise<string | number | null | undefined>);
  /** Splits even public data: a locale, a tenant. */
  vary?: ((...given: Given) => MaybePromise<string | null | undefined>) | undefined;
  /** True to neither read nor store for this request. Its mutations still invalidate. */
  bypass?: ((...given: Given) => MaybePromise<boolean | undefined>) | undefined;
  /** The guards to apply. None by default. */
  guards?: readonly GuardName[] | undefined;
  rateLimitOptions?:
    | {
        windowMs?: number;
        limit?: number | ((...given: Given) => MaybePromise<number>);
        keyGenerator?: (...given: Given) => MaybePromise<string>;
        skip?: (...given: Given) => MaybePromise<boolean>;
        ipv6Subnet?: number | false;
      }
    | undefined;
  /** Is given each cache as it is made, to add listeners. There is one for each schema that the host loads. */
  onCache?: ((quell: QuellCache) => void) | undefined;
}

/** What stands for `req` in the pipeline. */
export interface StandIn {
  readonly given: readonly unknown[];
  readonly context: unknown;
  readonly headers: { readonly authorization: string | undefined; readonly cookie: string | undefined };
  readonly ip: string | undefined;
  readonly socket: object;
}

/** Checks a plugin's options, and gives those of its caches. `own` checks the ones that only this host has. */
export function readPluginOptions(
  owner: string,
  options: unknown,
  own: Readonly<Record<string, Check>>,
): Omit<QuellOptions, 'schema'> {
  const given = isObject(options) ? options : {};
  const misplaced = THE_HOSTS.find((name) => given[name] !== undefined && !(name in own));
  if (misplaced)
    throw new TypeError(`${owner}: the option "${misplaced}" is the host's to set, not the plugin's.`);
  const checks = { ...own, guards: guardNames, onCache: aFunction };
  checkOptions(owner, options ?? {}, { ...CHECKS, ...checks });
  if (given.session === undefined) {
    throw new TypeError(
      `${owner}: the option "session" is required, or one caller could be served what another's context gave. ` +
        'Pass a function that gives an id or null, or session: false if all callers see the same.',
    );
  }

  const standIn = (req: Request): StandIn => req as unknown as StandIn;
  const translate = (value: unknown): unknown =>
    typeof value === 'function'
      ? (req: Request): unknown => Reflect.apply(value, given, standIn(req).given)
      : value;
  const translated = (from: object, names = Object.keys(from)): object =>
    Object.fromEntries(names.map((name) => [name, translate(Reflect.get(from, name))]));
  return {
    // A host's own rules may keep a caller from the ids that hints tell.
    hints: false,
    ...Object.fromEntries(Object.entries(given).filter(([name]) => !(name in checks))),
    ...translated(given, ['session', 'vary', 'bypass']),
    rateLimitOptions: translated(given.rateLimitOptions ?? {}),
    context: (req) => standIn(req).context,
    execute,
  };
}
