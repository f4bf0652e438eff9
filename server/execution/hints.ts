import type { FullField, FullPlan, FullShape } from '../../core/full/full-plan.js';
import type { FullPosition } from '../../core/full/full-position.js';
import type { ReadHooks } from '../../core/full/full-reader.js';
import { HINTS_FORMAT, type Hints } from '../../core/hints.js';
import { ANY_TYPE, EVERYTHING, idOfLink, typeOfLink } from '../../core/invalidation/tags.js';
import { isObject } from '../../core/json.js';
import type { HintPolicy } from './hint-policy.js';

/** Follows the read of one answer, and then says what a client needs to cache it. */
export class HintCollector {
  readonly #policy: HintPolicy;
  readonly #objects = new Map<FullPosition, string[]>();

  constructor(policy: HintPolicy) {
    this.#policy = policy;
  }

  readonly hooks: ReadHooks = {
    onPass: () => this.#objects.clear(),
    onObject: (field, shape, link) => {
      const shown = link && this.#mayShowId(field, shape) ? link : shape.type;
      if (!this.#objects.get(field.position)?.push(shown)) this.#objects.set(field.position, [shown]);
    },
  };

  /** With no plan, the answer did not pass through the cache, and the hints give no lifetime: none of it is kept. */
  finish(plan: FullPlan | undefined, invalidated?: readonly string[], data?: unknown): Hints {
    const { types } = this.#policy;
    const now = Date.now();
    const shapes = plan?.shapes ?? [];
    const objects = plan ? [...this.#objects] : [];
    const timed = (plan?.position.all() ?? []).filter((each) => each.noStore || each.expiresAt < Infinity);
    const lifeOf = (position: FullPosition): number | null =>
      position.noStore ? null : Math.max(0, Math.floor(position.browserExpiresAt - now));
    return {
      version: HINTS_FORMAT,
      queryType: types.root('query'),
      objects: Object.fromEntries(objects.map(([position, links]) => [position.path, links])),
      lifetimes: Object.fromEntries(timed.map((position) => [position.path, lifeOf(position)])),
      returns: Object.fromEntries(
        shapes
          .flatMap(({ fields }) => fields.filter((field) => !field.isLeaf))
          .map((field) => [`${field.type}.${field.name}`, this.#returns(field)]),
      ),
      matches: Object.fromEntries(
        (plan?.conditions ?? []).map(([type, condition]) => [
          `${type} ${condition}`,
          !!types.matches(condition, type),
        ]),
      ),
      invalidated: invalidated && (plan ? this.#widen(invalidated, plan, data) : [EVERYTHING]),
    };
  }

  /** A link that all callers share may have been stored for one who could read an id that this one cannot. */
  #mayShowId(field: FullField, { keys = [] }: FullShape): boolean {
    const added = keys.filter((key) => key.isAdded);
    if (added.length === 0) return true;
    const isOwn = !field.rule.shared || added.every((key) => key.rule.shared);
    return isOwn && this.#policy.maySelectKeys(field.plan.operation);
  }

  #returns({ info }: FullField): readonly string[] {
    const returns = this.#policy.types.returns(info.type ?? '');
    return this.#policy.hidesSchema && returns.length > 1 ? [ANY_TYPE] : returns;
  }

  /** An entity that the caller neither named nor was shown is told by its type alone. */
  #widen(tags: readonly string[], plan: FullPlan, data: unknown): string[] {
    const shown = new Set([...this.#objects.values()].flat());
    const known = new Set(scalarsIn([data, plan.root?.fields.map((field) => field.arguments)]));
    const widened = tags.map((tag) => {
      if (!tag.includes(':')) return tag;
      const [link = '', field] = tag.split('.');
      const type = typeOfLink(link);
      if (shown.has(link) || known.has(idOfLink(link))) return tag;
      return field === undefined ? type : `${type}.${field}`;
    });
    return [...new Set(widened)];
  }
}

function scalarsIn(value: unknown): string[] {
  if (typeof value === 'string' || typeof value === 'number') return [String(value)];
  const isPlain =
    Array.isArray(value) ||
    (isObject(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value) as object));
  return isPlain ? Object.values(value as object).flatMap(scalarsIn) : [];
}
