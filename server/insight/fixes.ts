import type { MutationMap } from '../../core/invalidation/targets.js';
import { getOwn } from '../../core/json.js';
import { viaOf } from '../../core/read/reading.js';
import { ROOT } from '../../core/records/entry.js';
import type { Caller } from '../request/caller.js';
import type { Difference } from './differences.js';

/** A change of the options. */
export interface Fix {
  /** When this is the right one, as a sentence. */
  readonly reason: string;
  /** Source text, to paste into the options. */
  readonly setting: string;
}

export interface Circumstances {
  readonly caller: Caller;
  /** Those that have run since the value was stored, latest first. */
  readonly mutations: readonly string[];
  readonly map: MutationMap;
  /** The resolvers gave an error, as they do to a caller who may not see a value. */
  readonly hasErrors: boolean;
}

export const SESSION_SETTING = 'session: (req) => req.user?.id ?? null';
const MAX_MUTATIONS = 3;

/** The settings that would have prevented a wrong answer, the likeliest first. The last is right whatever the cause. */
export function fixesFor(difference: Difference, circumstances: Circumstances): Fix[] {
  const { type, name } = difference.field;
  const coordinate = `${type}.${name}`;
  const { mutations, map, hasErrors } = circumstances;
  const ofCallers = callerFixes(difference, coordinate, circumstances.caller);
  const ofWrites = mutations.slice(0, MAX_MUTATIONS).map((mutation) => mapFix(mutation, coordinate, map));
  const ofPaths = pathFixes(difference);
  return [
    ...(hasErrors ? [...ofCallers, ...ofWrites, ...ofPaths] : [...ofWrites, ...ofPaths, ...ofCallers]),
    {
      reason:
        `If ${coordinate} changes by itself, or is written past the API. ` +
        'A source, or invalidate() after each such write, would keep its hits.',
      setting: `typeCacheDirectives: { '${coordinate}': 'no-store' }`,
    },
  ];
}

function mapFix(mutation: string, coordinate: string, map: MutationMap): Fix {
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
function pathFixes({ holder: { type, parent }, link, entry }: Difference): Fix[] {
  if (link === ROOT || !parent || entry?.via?.endsWith(viaOf(parent, ''))) return [];
  return [
    {
      reason: `If two ${type} objects can have one id and different values.`,
      setting: `keyFields: { ${type}: null }`,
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
