import type { Fix } from '../../core/advice.js';
import type { MutationMap } from '../../core/invalidation/targets.js';
import { getOwn } from '../../core/json.js';
import type { CacheOptions } from '../../core/options/cache-options.js';
import type { PlanField } from '../../core/plan/plan.js';
import { viaOf } from '../../core/read/reading.js';
import { ROOT } from '../../core/records/entry.js';
import type { Caller } from '../request/caller.js';
import type { Difference } from './differences.js';

export interface Circumstances {
  readonly caller: Caller;
  /** Those that have run since the value was stored, latest first. */
  readonly mutations: readonly string[];
  readonly options: Pick<CacheOptions, 'mutationMap' | 'lookups' | 'sameByEveryPath'>;
}

export const SESSION_SETTING = 'session: (req) => req.user?.id ?? null';
const MAX_MUTATIONS = 5;

/** The settings that would have prevented a wrong answer, the likeliest first. The last is right whatever the cause. */
export function fixesFor(difference: Difference, circumstances: Circumstances): Fix[] {
  const { type, name } = difference.field;
  const coordinate = `${type}.${name}`;
  const { caller, mutations, options } = circumstances;
  const ofCallers = callerFixes(difference, coordinate, caller);
  const ofWrites = likeliest(mutations, difference.field).map((mutation) =>
    mapFix(mutation, coordinate, options.mutationMap),
  );
  const ofPaths = pathFixes(difference, options);
  return [
    ...(difference.isRefused
      ? [...ofCallers, ...ofWrites, ...ofPaths]
      : [...ofWrites, ...ofPaths, ...ofCallers]),
    {
      reason: difference.isRefused
        ? `If the error of ${coordinate} is a check that must run each time. A passing failure needs no setting.`
        : `If ${coordinate} changes by itself, or is written past the API. ` +
          'A source, or invalidate() after each such write, would keep its hits.',
      setting: `typeCacheDirectives: { '${coordinate}': 'no-store' }`,
    },
  ];
}

/** Those that return the field's type, or are named after it or the field, go before the latest. */
function likeliest(mutations: readonly string[], { plan, type, name, info }: PlanField): string[] {
  const { types } = plan.model;
  const words = [type, name, ...(info.isComposite ? [info.type!] : [])].map((word) => word.toLowerCase());
  const isRelated = (mutation: string): boolean => {
    const text = `${mutation} ${types.field(types.root('mutation'), mutation).type}`.toLowerCase();
    return words.some((word) => text.includes(word));
  };
  return [...new Set([...mutations.filter(isRelated), ...mutations])].slice(0, MAX_MUTATIONS);
}

function mapFix(mutation: string, coordinate: string, map: MutationMap | undefined): Fix {
  const entry = getOwn(map, mutation);
  const isComputed = typeof entry === 'function';
  const targets = [...(isComputed ? [] : [entry ?? []].flat()), coordinate];
  const listed = targets.map((target) => (typeof target === 'string' ? `'${target}'` : entityText(target)));
  return {
    reason: `If ${mutation} changes ${coordinate}.${isComputed ? ' Add it to what the entry returns now.' : ''}`,
    setting: `mutationMap: { ${mutation}: [${listed.join(', ')}] }`,
  };
}

function entityText(target: unknown): string {
  return JSON.stringify(target, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
}

/** The value was fetched by another field than the one that led to its entity here. */
function pathFixes(
  { holder, link, entry }: Difference,
  { lookups, sameByEveryPath = [] }: Circumstances['options'],
): Fix[] {
  const { type, parent, plan } = holder;
  const { types, identity } = plan.model;
  if (link === ROOT || !parent || entry?.via?.endsWith(viaOf(parent, ''))) return [];
  if (!identity.isDeclared(type))
    return [
      {
        reason: `If two ${type} objects can have one id and different values.`,
        setting: `keyFields: { ${type}: null }`,
      },
    ];

  const isOther = (name: string): boolean => !types.objectTypes(name)?.includes(type);
  const kept = Object.entries(typeof lookups === 'object' ? lookups : {}).filter(([name]) => isOther(name));
  const settings = [
    lookups && `lookups: ${JSON.stringify(Object.fromEntries(kept))}`,
    !sameByEveryPath.every(isOther) && `sameByEveryPath: ${JSON.stringify(sameByEveryPath.filter(isOther))}`,
  ];
  return [
    {
      reason: `If a ${type} differs by its path or its arguments. This replaces the options that say that it does not.`,
      setting: settings.filter(Boolean).join(', '),
    },
  ];
}

function callerFixes({ field }: Difference, coordinate: string, { identity, context }: Caller): Fix[] {
  if (field.rule.shared) {
    const reason = `If ${coordinate} differs by caller: it is declared public.`;
    return [{ reason, setting: `typeCacheDirectives: { '${coordinate}': 'private' }` }];
  }
  if (identity !== null || context === undefined) return [];
  const reason = `If ${coordinate} differs by caller: this one had no session. Return whatever names your user.`;
  return [{ reason, setting: SESSION_SETTING }];
}
