import { columnOf } from '../catalog/catalog.js';
import type { ColumnRow, RelationRow } from '../catalog/describe.js';

/** A column of one occurrence of a table. Each is one object, so that equalities can be chained. */
export type Column = ColumnRow;

/** What a name means in a FROM clause: a column, something that is not followed further, or nothing. */
export type Meaning = Column | 'unknown' | undefined;

/** An item of a FROM clause, or a join of such. */
export interface Range {
  /** What a bare name means. */
  column(name: string): Meaning;
  /** What `table.name` or `schema.table.name` means. */
  qualified(schema: string | undefined, table: string, name: string): Meaning;
}

/** The FROM clauses that an expression sees, innermost first. */
export type Scope = readonly Range[];

export function resolve(scope: Scope, names: readonly string[]): Column | undefined {
  const [name, table, schema] = [...names].reverse();
  for (const range of scope) {
    const meaning = table === undefined ? range.column(name!) : range.qualified(schema, table, name!);
    if (meaning) return meaning === 'unknown' ? undefined : meaning;
  }
  return undefined;
}

/** A subquery, a function or the like. With no `alias`, it may go by any name, and nothing is known of it by one. */
export function derivedRange(alias: string | undefined, column: Range['column'] = () => 'unknown'): Range {
  return {
    column,
    qualified(schema, table, name) {
      if (alias !== undefined && table !== alias) return undefined;
      return alias === undefined || schema !== undefined ? 'unknown' : column(name);
    },
  };
}

/** An occurrence of a name that means one of `relations`. */
export function tableRange(relations: readonly RelationRow[], alias: string | undefined): Range {
  const columns = new Map<string, Meaning>();
  const column = (name: string): Meaning => {
    if (!columns.has(name)) {
      const [first, ...others] = relations.map((relation) => columnOf(relation, name));
      const agree = others.every((other) => other?.kind === first?.kind && other?.type === first?.type);
      columns.set(name, agree ? first && { ...first } : 'unknown');
    }
    return columns.get(name);
  };
  return {
    column,
    qualified(schema, table, name) {
      if (table !== (alias ?? relations[0]!.name)) return undefined;
      const isCertain = schema === undefined || (!alias && relations.every((row) => row.schema === schema));
      return (isCertain && column(name)) || 'unknown';
    },
  };
}

/** If a name had two meanings, PostgreSQL would refuse the statement. */
export function oneOf(meanings: readonly Meaning[]): Meaning {
  const columns = meanings.filter((meaning) => typeof meaning === 'object');
  return columns.length === 1 ? columns[0] : meanings.some(Boolean) ? 'unknown' : undefined;
}

export function beside(ranges: readonly Range[]): Range {
  return {
    column: (name) => oneOf(ranges.map((range) => range.column(name))),
    qualified: (schema, table, name) => oneOf(ranges.map((range) => range.qualified(schema, table, name))),
  };
}
