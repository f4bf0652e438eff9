import type { Answer } from '../../core/engine/job.js';
import { HINTS_FORMAT, type Hints } from '../../core/hints.js';
import { isObject } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import type { Plan, PlanField, Shape } from '../../core/plan/plan.js';
import type { Position } from '../../core/plan/position.js';
import { keyArguments } from '../../core/plan/scope.js';
import type { Visit } from '../../core/read/reading.js';
import { valuesOf } from '../../core/syntax/values.js';
import { ANY_TYPE, EVERYTHING, idOfLink, typeOfLink } from '../../core/tags.js';
import type { HintPolicy } from './hint-policy.js';

/** Each path repeats the aliases above it. Those longer than this may have so many characters in all. */
const SHORT_PATH = 128;
const LONG_PATHS_TOTAL = 40_000;

/** What a client needs to cache an answer. One with no plan did not pass through the cache, and none of it is kept. */
export function hintsFor(answer: Answer, policy: HintPolicy, invalidated?: readonly string[]): Hints {
  const { plan } = answer;
  if (plan && hasLongPaths(plan))
    return hintsFor(
      { ...answer, plan: undefined, objects: [] },
      policy,
      plan.operation.kind === 'query' ? undefined : [],
    );
  const { types } = policy;
  const now = Date.now();
  const objects = new Map<string, string[]>();
  const keys = new Map<string, string>();
  const groupedBy = new Map<string, string>();
  const noted = new Set<Shape>();
  const noteKeys = ({ field, shape }: Visit): void => {
    if (noted.size === noted.add(shape).size) return;
    if (shape.groupedBy) groupedBy.set(field.position.path, shape.groupedBy);
    // A client takes an argument named `id` for the key unless it is told of another.
    const [key, other] = types.keyFields(shape.type) ?? [];
    const names = field.nodes[0]!.arguments?.map(({ name }) => name.value) ?? [];
    if (key !== 'id' && !other && keyArguments(types, shape.type, names).length > 0)
      keys.set(shape.type, key!);
  };
  for (const visit of answer.objects ?? []) {
    const shown =
      visit.link && !mayBeDraft(visit) && mayShowId(visit, policy) ? visit.link : visit.shape.type;
    if (shown === visit.link) noteKeys(visit);
    entryOf(objects, visit.field.position.path, (): string[] => []).push(shown);
  }
  const timed = (plan?.position.all() ?? []).filter((each) => each.noStore || each.expiresAt < Infinity);
  const lifeOf = (position: Position): number | null =>
    position.noStore ? null : Math.max(0, Math.floor(position.browserExpiresAt - now));
  const returnsOf = ({ info }: PlanField): readonly string[] => {
    const returns = types.returns(info.type ?? '');
    return policy.hidesSchema && returns.length > 1 ? [ANY_TYPE] : returns;
  };
  return {
    version: HINTS_FORMAT,
    queryType: types.root('query'),
    objects: Object.fromEntries(objects),
    lifetimes: Object.fromEntries(timed.map((position) => [position.path, lifeOf(position)])),
    returns: Object.fromEntries(
      (plan?.shapes ?? [])
        .flatMap(({ fields }) => fields.filter((field) => !field.isLeaf))
        .map((field) => [`${field.type}.${field.name}`, returnsOf(field)]),
    ),
    matches: Object.fromEntries(
      (plan?.conditions ?? []).map(([type, condition]) => [
        `${type} ${condition}`,
        !!types.matches(condition, type),
      ]),
    ),
    keys: keys.size > 0 ? Object.fromEntries(keys) : undefined,
    groupedBy: groupedBy.size > 0 ? Object.fromEntries(groupedBy) : undefined,
    invalidated:
      invalidated &&
      (plan ? widen(invalidated, plan, answer.data, [...objects.values()].flat()) : [EVERYTHING]),
  };
}

function hasLongPaths({ position }: Plan): boolean {
  let total = 0;
  for (const { path } of position.all()) if (path.length > SHORT_PATH) total += path.length;
  return total > LONG_PATHS_TOTAL;
}

/** A client does not tell public from private, and so must store such an object by path. */
function mayBeDraft({ shape, field }: Visit): boolean {
  return shape.isApart && !shape.isDeclared && field.plan.operation.kind === 'query';
}

/** A link that all callers share may have been stored for one who could read an id that this one cannot. */
function mayShowId({ field, shape }: Visit, policy: HintPolicy): boolean {
  const added = shape.addedKeys;
  if (added.length === 0) return true;
  const isOwn = !field.isShared || added.every((key) => key.isShared);
  return isOwn && policy.maySelectKeys(field.plan.operation);
}

/** An entity that the caller neither named nor was shown is told by its type alone. */
function widen(tags: readonly string[], plan: Plan, data: unknown, links: readonly string[]): string[] {
  const shown = new Set(links);
  // The variables are taken once, however many fields they are given to.
  const literals = plan.root?.fields.map(({ nodes }) => valuesOf(nodes[0]!.arguments, {}, 'plain'));
  const known = new Set(scalarsIn([data, plan.variables, literals]));
  const widened = tags.map((tag) => {
    if (!tag.includes(':')) return tag;
    const [link = '', field] = tag.split('.');
    const type = typeOfLink(link);
    if (shown.has(link) || known.has(idOfLink(link))) return tag;
    return field === undefined ? type : `${type}.${field}`;
  });
  return [...new Set(widened)];
}

function scalarsIn(value: unknown): string[] {
  if (typeof value === 'string' || typeof value === 'number') return [String(value)];
  const isPlain =
    Array.isArray(value) ||
    (isObject(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value) as object));
  return isPlain ? Object.values(value as object).flatMap(scalarsIn) : [];
}
