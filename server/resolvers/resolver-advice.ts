import { parseCacheControl, type CacheControl } from '../../core/cache-control.js';
import type { JsonObject } from '../../core/json.js';
import { shorter, type Lifetime } from '../../core/records/lifetime.js';
import type { Rules } from '../../core/plan/rules.js';
import type { SchemaTypes } from '../../core/types/schema-types.js';
import type { Advisor } from '../../core/upstream/advisor.js';

/** What resolvers have said at run time, as it reaches the fields of one object. */
interface Said {
  /** Of this object: it overrules its fields' rules. */
  readonly direct: Lifetime | undefined;
  /** Of an ancestor: it reaches the fields that have no rule. */
  readonly inherited: Lifetime | undefined;
  readonly isPrivate: boolean | undefined;
}

/**
 * Applies `setCacheControl` and `_metadata`. A resolver can make a value private, but never public: a REST service
 * may share `/users/7` with all, yet which user `me` is depends on the caller.
 *
 * `unasked` is given where `_metadata` is not added to operations. An object that may have one is then not stored
 * unless it was heard all the same.
 */
export function resolverAdvice(rules: Rules, unasked?: SchemaTypes): Advisor<Said> {
  const lifeOf = (control: CacheControl | undefined): Lifetime | undefined =>
    control && rules.convert(control, 'resolver');

  return {
    field(field, terms, notes, said) {
      const control = notes?.cacheControl ? parseCacheControl(notes.cacheControl) : undefined;
      if (!control && !said) return undefined;
      const direct = lifeOf(control);
      const life =
        direct ?? said?.direct ?? (field.rule.own || !rules.cascades ? undefined : said?.inherited);
      const isPrivate = said?.isPrivate || control?.private;
      terms.life = life ?? terms.life;
      terms.shared &&= !isPrivate;
      return { direct, inherited: life, isPrivate };
    },

    object(field, terms, notes, said, value) {
      const stated = (value[field.plan.operation.metadataAlias] as JsonObject | null | undefined)
        ?.cacheControl;
      const heard =
        typeof stated === 'string' ? `${stated},${notes?.cacheControl ?? ''}` : notes?.cacheControl;
      const text = heard || (unasked?.describe(field.shapeOf(value)!.type, '_metadata') && 'no-store');
      if (!text) return said;
      const control = parseCacheControl(text);
      const own = lifeOf(control);
      // What was said of an object also bounds the field that returned it.
      if (own && !terms.life.noStore)
        terms.life = terms.life.source === 'resolver' ? shorter(terms.life, own) : own;
      terms.shared &&= !control.private;
      const direct = own && said?.direct ? shorter(own, said.direct) : (own ?? said?.direct);
      return { direct, inherited: said?.inherited, isPrivate: said?.isPrivate || control.private };
    },
  };
}
