import type { Node } from 'libpg-query';
import { termsOf, termsOfEach, type Term } from './key-values.js';
import { as, namesOf } from './nodes.js';
import { resolve, type Column, type Scope } from './scope.js';

/** A column equals another, or one of some terms. A row in which it is null satisfies neither. */
export type Equality =
  | { readonly column: Column; readonly other: Column }
  | { readonly column: Column; readonly terms: readonly Term[] };

/** The equalities that hold wherever a condition is true. */
export function equalitiesOf(condition: Node | undefined, scope: Scope): Equality[] {
  const logic = as('BoolExpr', condition);
  if (logic)
    return logic.boolop === 'AND_EXPR' ? logic.args!.flatMap((part) => equalitiesOf(part, scope)) : [];

  const { kind, name, lexpr, rexpr } = as('A_Expr', condition) ?? {};
  if (!['=', 'pg_catalog.='].includes(namesOf(name).join('.'))) return [];
  const [left, right] = [lexpr, rexpr].map((side) => keyColumn(side, scope));
  const among = (column: Column, terms: Term[] | undefined): Equality[] => (terms ? [{ column, terms }] : []);

  if (kind === 'AEXPR_OP') {
    if (left && right) return between(left, right);
    if (right) return among(right, termsOf(lexpr, right, false));
    if (left) return among(left, termsOf(rexpr, left, false));
  }
  if (left && kind === 'AEXPR_OP_ANY') return among(left, termsOf(rexpr, left, true));
  if (left && kind === 'AEXPR_IN') return among(left, termsOfEach(as('List', rexpr)!.items!, left));
  return [];
}

/** The equality of two columns, if it means that they print alike. */
export function between(column: Column, other: Column): Equality[] {
  return column.kind && column.kind === other.kind ? [{ column, other }] : [];
}

/** Each list of terms among which `equalities` say that a column's value is. */
export function choicesFor(column: Column, equalities: readonly Equality[]): (readonly Term[])[] {
  const alike = new Set([column]);
  for (const member of alike) {
    for (const equality of equalities) {
      if (!('other' in equality)) continue;
      if (equality.column === member) alike.add(equality.other);
      if (equality.other === member) alike.add(equality.column);
    }
  }
  return equalities.flatMap((equality) =>
    'terms' in equality && alike.has(equality.column) ? [equality.terms] : [],
  );
}

function keyColumn(node: Node | undefined, scope: Scope): Column | undefined {
  const fields = as('ColumnRef', node)?.fields;
  const column = fields && resolve(scope, namesOf(fields));
  return column?.kind ? column : undefined;
}
