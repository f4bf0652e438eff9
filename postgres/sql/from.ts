import type { JoinExpr } from 'libpg-query';
import { between, type Equality } from './equalities.js';
import { namesOf } from './nodes.js';
import { beside, derivedRange, resolve, type Range } from './scope.js';

/** A part of a FROM clause. Names are resolved on the way up, and conditions are then handed down. */
export interface From {
  readonly range: Range;
  /** What every row of it satisfies. */
  readonly holds: readonly Equality[];
  /** Notes its tables. A row that does not satisfy `given` makes no difference to the result. */
  read(given: readonly Equality[]): void;
}

/** `stated` are the equalities of its ON clause. Unless `=` is `isPlain`, USING says nothing. */
export function joined(
  join: JoinExpr,
  left: From,
  right: From,
  stated: readonly Equality[],
  isPlain: boolean,
): From {
  const { jointype, alias, isNatural, join_using_alias: usingAlias } = join;
  const sides = [left.range, right.range];
  const using = new Map(
    namesOf(join.usingClause).map((name) => {
      const [one, other] = sides.map((side) => resolve([side], [name]));
      return [name, one && other && isPlain ? between(one, other) : []];
    }),
  );
  const matched = [...left.holds, ...right.holds, ...stated, ...[...using.values()].flat()];
  // The side whose rows are kept even when nothing matches them.
  const kept = jointype === 'JOIN_LEFT' ? left : jointype === 'JOIN_RIGHT' ? right : undefined;
  const isFull = !kept && jointype !== 'JOIN_INNER';

  const both = beside(sides);
  const range: Range = {
    column(name) {
      if (isNatural) return 'unknown';
      if (!using.has(name)) return both.column(name);
      return !isFull && using.get(name)!.length > 0 ? (kept ?? left).range.column(name) : 'unknown';
    },
    qualified: (schema, table, name) =>
      table === usingAlias?.aliasname ? 'unknown' : both.qualified(schema, table, name),
  };
  return {
    range: alias ? derivedRange(alias.aliasname) : range,
    holds: isFull ? [] : (kept?.holds ?? matched),
    read(given) {
      for (const side of [left, right])
        side.read(isFull ? side.holds : [...given, ...(side === kept ? side.holds : matched)]);
    },
  };
}
