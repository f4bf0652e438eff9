import type { SelectStmt } from 'libpg-query';
import { as, namesOf, walk } from './nodes.js';
import { oneOf, resolve, type Meaning, type Range } from './scope.js';

/** What each name in a query's result means. */
export type Outputs = (name: string) => Meaning;

/**
 * An output that is a column of the query's `own` FROM clause means that column, so a condition outside the query
 * narrows what it reads. That holds only if no row of the result depends on rows that have another value there.
 */
export function outputsOf(select: SelectStmt, own: Range): Outputs {
  if (!keepsRowsApart(select)) return () => 'unknown';
  const targets = (select.targetList ?? []).map((node) => as('ResTarget', node)!);
  return (name) => {
    const meanings = targets.map(({ name: alias, val }): Meaning => {
      const names = namesOf(as('ColumnRef', val)?.fields);
      const last = names.at(-1);
      if (last === '*') return resolve([own], [...names.slice(0, -1), name]);
      return last !== undefined && (alias ?? last) === name ? resolve([own], names) : undefined;
    });
    return oneOf(meanings) ?? 'unknown';
  };
}

function keepsRowsApart({
  limitCount,
  limitOffset,
  distinctClause,
  targetList,
  groupClause,
  sortClause,
}: SelectStmt): boolean {
  // A plain DISTINCT is a list with one empty node.
  let mixes = !!limitCount || !!limitOffset || !!distinctClause?.some((node) => Object.keys(node).length > 0);
  walk([targetList, groupClause, sortClause], (node, type) => {
    mixes ||= type === 'GroupingSet' || /^Json.*Agg/.test(type) || !!as('FuncCall', node)?.over;
    return type !== 'SubLink';
  });
  return !mixes;
}
