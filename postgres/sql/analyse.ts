import type { Node } from 'libpg-query';
import type { Catalog, SearchPath } from '../catalog/catalog.js';
import { bulkTag, keyOf, keyTag, tableTag } from '../tags.js';
import type { Equality } from './equalities.js';
import { valuesOf, type Term } from './key-values.js';
import { as, namesOf, NotUnderstood, typeOf, walk } from './nodes.js';
import type { Parser } from './parser.js';
import { SelectReader, type Occurrence } from './select.js';

/** What a text does, whatever its parameters are. */
export interface Analysis {
  readonly occurrences: readonly Occurrence[];
  /** The app's own settings that it reads. */
  readonly settings: readonly string[];
  /** Why tags cannot describe it, if they cannot. It completes "A statement …". */
  readonly refusal: string | undefined;
  readonly writes: boolean;
}

/** With more values than this, an occurrence depends on its whole table. */
const MAX_VALUES = 200;

const WRITING = /^(Insert|Update|Delete|Merge|Truncate|Call|Do)Stmt$/;
/** They give no rows, and change none. */
const CONTROLLING = /^(Transaction|VariableSet|Discard|Deallocate|ConstraintsSet)Stmt$/;
/** PostgreSQL applies these where a statement does not spell them out. */
const IMPLIED_OPERATORS = ['=', '<>', '<', '<=', '>', '>='];

export function analyse(text: string, path: SearchPath, catalog: Catalog, parser: Parser): Analysis {
  const statements = parser.parse(text);
  const reader = new SelectReader(catalog, parser);
  try {
    if (!statements) throw new NotUnderstood('is too long, or could not be parsed');
    for (const statement of statements) {
      const [select, type] = [as('SelectStmt', statement), typeOf(statement)];
      if (select) reader.read(select, path);
      else if (!CONTROLLING.test(type))
        throw new NotUnderstood(WRITING.test(type) ? 'writes' : `is no query (${type})`);
    }
    if (reader.occurrences.length > 0) checkImplied(catalog);
  } catch (error) {
    const refusal =
      error instanceof NotUnderstood ? error.message : `could not be followed (${String(error)})`;
    return { occurrences: [], settings: [], refusal, writes: writes(statements, path, catalog) };
  }
  const doubtful = doubtfulParameters(statements, reader.stated);
  const isSure = (term: Term): boolean => typeof term === 'string' || !doubtful.has(term.parameter);
  const occurrences = reader.occurrences.map(({ table, keys }) => ({
    table,
    keys: keys.filter(({ terms }) => terms.every(isSure)),
  }));
  return { occurrences, settings: [...reader.settings], refusal: undefined, writes: false };
}

/** The tags of an occurrence, by the key that the fewest writes are likely to meet. */
export function tagsOf({ table, keys }: Occurrence, parameters: readonly unknown[]): string[] {
  let best: { name: string; values: string[]; cost: number } | undefined;
  for (const { column, terms } of keys) {
    const values = valuesOf(terms, column.kind!, parameters);
    if (!values || values.length > MAX_VALUES) continue;
    const cost =
      values.length * (column.isUnique ? 1 : column.kind === 'enum' ? MAX_VALUES ** 2 : MAX_VALUES);
    if (!best || cost < best.cost) best = { name: column.name, values, cost };
  }
  if (!best) return [tableTag(table)];
  const { name, values } = best;
  return [bulkTag(table), ...values.map((value) => keyTag(table, keyOf(name, value)))];
}

function checkImplied({ description: { operators, casts } }: Catalog): void {
  const operator = operators.find((name) => IMPLIED_OPERATORS.includes(name));
  if (operator)
    throw new NotUnderstood(`may use the app's own operator ${operator}, whose function may read`);
  const cast = casts.find(({ isImplicit }) => isImplicit);
  if (cast) throw new NotUnderstood(`may use the implicit cast to ${cast.target}, whose function may read`);
}

/**
 * A parameter takes its type from its first use, so another use may change its value: as an integer, '007' becomes
 * '7'. These are the parameters that are used otherwise than in equalities of one kind.
 */
function doubtfulParameters(statements: readonly Node[], stated: readonly Equality[]): Set<number> {
  const unexplained = new Map<number, number>();
  const count = (parameter: number, change: number): unknown =>
    unexplained.set(parameter, (unexplained.get(parameter) ?? 0) + change);
  walk(statements, (node) => {
    const parameter = as('ParamRef', node)?.number;
    if (parameter) count(parameter, 1);
    return true;
  });
  const kinds = new Map<number, unknown>();
  for (const equality of stated) {
    for (const term of 'terms' in equality ? equality.terms : []) {
      if (typeof term === 'string') continue;
      if (!kinds.has(term.parameter)) kinds.set(term.parameter, equality.column.kind);
      if (kinds.get(term.parameter) === equality.column.kind) count(term.parameter, -1);
    }
  }
  return new Set([...unexplained].filter(([, uses]) => uses > 0).map(([parameter]) => parameter));
}

/** In doubt it does not, since a mutation that is not known to have written here invalidates more. */
function writes(statements: readonly Node[] | null, path: SearchPath, catalog: Catalog): boolean {
  let found = false;
  walk(statements, (node, type) => {
    const [name, schema] = namesOf(as('FuncCall', node)?.funcname).reverse();
    const called = name === undefined ? [] : catalog.functions(schema, name, path);
    found ||=
      WRITING.test(type) ||
      !!as('CopyStmt', node)?.is_from ||
      called.some(({ origin, volatility }) => origin === 'app' && volatility === 'v');
    return !found;
  });
  return found;
}
