import type { Alias, JoinExpr, Node, RangeVar, SelectStmt, WithClause } from 'libpg-query';
import { fullName, type Catalog, type Family, type SearchPath } from '../catalog/catalog.js';
import type { FunctionRow, RelationRow } from '../catalog/describe.js';
import { choicesFor, equalitiesOf, type Equality } from './equalities.js';
import { checkExpressions } from './expressions.js';
import { joined, type From } from './from.js';
import type { Term } from './key-values.js';
import { as, NotUnderstood, typeOf } from './nodes.js';
import { outputsOf, type Outputs } from './outputs.js';
import type { Parser } from './parser.js';
import { beside, derivedRange, resolve, tableRange, type Column, type Range, type Scope } from './scope.js';

/** One occurrence of a table. Every row of it that can matter satisfies each of `keys`. */
export interface Occurrence {
  readonly table: string;
  readonly keys: readonly { readonly column: Column; readonly terms: readonly Term[] }[];
}

/** Where in a statement something stands. */
interface Place {
  readonly path: SearchPath;
  readonly scope: Scope;
  /** The names of the CTEs, which hide tables. */
  readonly ctes: readonly string[];
  /** The views, policies and functions that led here. Their parameters are not the statement's. */
  readonly within: readonly (RelationRow | FunctionRow)[];
}

/** A query whose names have been resolved. */
interface Query {
  readonly outputs: Outputs;
  readonly read: From['read'];
}

const KINDS: Record<string, string> = {
  f: 'a foreign table',
  m: 'a materialized view',
  S: 'a sequence',
  t: 'a temporary table',
};

/** Finds the tables that queries read, and which of their rows. Throws `NotUnderstood`. */
export class SelectReader {
  readonly occurrences: Occurrence[] = [];
  /** The app's own settings that are read. */
  readonly settings = new Set<string>();
  /** The equalities that the statement's own text states. */
  readonly stated: Equality[] = [];
  readonly #catalog: Catalog;
  readonly #parser: Parser;

  constructor(catalog: Catalog, parser: Parser) {
    this.#catalog = catalog;
    this.#parser = parser;
  }

  read(select: SelectStmt, path: SearchPath): void {
    this.#select(select, { path, scope: [], ctes: [], within: [] }).read([]);
  }

  #select(select: SelectStmt, outer: Place): Query {
    const { withClause, fromClause = [], larg, rarg, lockingClause, intoClause, ...expressions } = select;
    if (lockingClause) throw new NotUnderstood('locks rows');
    if (intoClause) throw new NotUnderstood('writes');
    const place = withClause ? this.#with(withClause, outer) : outer;
    const sides = larg && rarg ? [larg, rarg].map((side) => this.#select(side, place)) : [];

    const items: From[] = [];
    const ranges = (): Range[] => items.map(({ range }) => range);
    for (const item of fromClause) items.push(this.#from(item, place, ranges()));
    const inner = inside(place, larg ? [derivedRange(undefined)] : ranges());
    const holds = [...items.flatMap((item) => item.holds), ...this.#equalities(select.whereClause, inner)];
    return {
      outputs: outputsOf(select, inner.scope[0]!),
      read: (given) => {
        const known = [...given, ...holds];
        for (const part of [...sides, ...items]) part.read(known);
        this.#expressions(expressions, inner, known);
      },
    };
  }

  #with({ ctes = [], recursive }: WithClause, place: Place): Place {
    const all = ctes.map((node) => as('CommonTableExpr', node)!);
    const seeing = (count: number): Place => ({
      ...place,
      ctes: [...place.ctes, ...all.slice(0, count).map(({ ctename }) => ctename!)],
    });
    all.forEach(({ ctequery }, index) => {
      const select = as('SelectStmt', ctequery);
      if (!select) throw new NotUnderstood('writes');
      this.#select(select, seeing(recursive ? all.length : index)).read([]);
    });
    return seeing(all.length);
  }

  /** `before` is what a lateral item sees. */
  #from(node: Node, place: Place, before: readonly Range[]): From {
    const [table, join] = [as('RangeVar', node), as('JoinExpr', node)];
    if (table) return this.#table(table, place);
    if (join) return this.#join(join, place, before);
    const lateral = inside(place, before);
    const subquery = as('RangeSubselect', node);
    if (subquery) {
      const select = as('SelectStmt', subquery.subquery)!;
      return derived(subquery.alias, this.#select(select, subquery.lateral ? lateral : place));
    }
    const call = as('RangeFunction', node);
    if (call) return opaque(call.alias?.aliasname, () => this.#expressions(call.functions, lateral, []));
    throw new NotUnderstood(`has syntax that is not followed (${typeOf(node)})`);
  }

  #join(join: JoinExpr, place: Place, before: readonly Range[]): From {
    const left = this.#from(join.larg!, place, before);
    const right = this.#from(join.rarg!, place, [...before, left.range]);
    const inner = inside(place, [left.range, right.range]);
    this.#expressions(join.quals, inner, []);
    return joined(
      join,
      left,
      right,
      this.#equalities(join.quals, inner),
      !this.#catalog.description.redefinesEquality,
    );
  }

  #table({ schemaname: schema, relname, alias }: RangeVar, place: Place): From {
    const name = relname!;
    if (schema === undefined && place.ctes.includes(name)) return opaque(alias?.aliasname ?? name, () => {});
    // PostgreSQL's own tables come first on any path.
    const relations =
      !schema && name.startsWith('pg_') ? [] : this.#catalog.relations(schema, name, place.path);
    if (relations.length === 0) throw new NotUnderstood(`reads ${name}, which is none of the app's tables`);

    const [only] = relations as [RelationRow];
    if (relations.length === 1 && only.definition !== null)
      return derived(alias ?? { aliasname: name }, this.#stored(only.definition, only, [], place));

    const range = alias?.colnames ? derivedRange(alias.aliasname) : tableRange(relations, alias?.aliasname);
    const read = (given: readonly Equality[]): void => {
      for (const relation of relations) {
        if (relation.definition !== null) {
          this.#stored(relation.definition, relation, [], place).read([]);
          continue;
        }
        const family = this.#reportedFamily(relation);
        const keys = [...family.keys].flatMap((key) => {
          const column = resolve([range], [key]);
          return column?.kind ? choicesFor(column, given).map((terms) => ({ column, terms })) : [];
        });
        this.occurrences.push({ table: family.name, keys });
        for (const policy of relation.policies)
          this.#stored(`SELECT ${policy}`, relation, [], place).read([]);
      }
    };
    return { range, holds: [], read };
  }

  #reportedFamily(relation: RelationRow): Family {
    const family = this.#catalog.familyOf(relation.oid)!;
    const { unreported } = family;
    if (!unreported) return family;
    const what =
      KINDS[unreported.kind] ?? 'a table without triggers, which install() gives to those that its role owns';
    throw new NotUnderstood(`reads ${fullName(unreported)}, ${what}`);
  }

  /** Follows the text of a view, a policy or a function. */
  #stored(text: string, owner: RelationRow | FunctionRow, path: SearchPath, { within }: Place): Query {
    if (within.includes(owner)) return { outputs: () => 'unknown', read() {} };
    const statements = this.#parser.parse(text);
    const select = statements?.length === 1 && as('SelectStmt', statements[0]);
    if (!select) throw new NotUnderstood(`uses ${owner.name}, whose definition is not understood`);
    return this.#select(select, {
      path,
      scope: [derivedRange(undefined)],
      ctes: [],
      within: [...within, owner],
    });
  }

  #expressions(tree: unknown, place: Place, given: readonly Equality[]): void {
    checkExpressions(tree, {
      catalog: this.#catalog,
      path: place.path,
      scope: place.scope,
      subquery: (select) => this.#select(select, place).read(given),
      setting: (name) => this.settings.add(name),
      body: (row) => {
        const { length } = this.occurrences;
        this.#stored(row.body!, row, undefined, place).read([]);
        // A plan may keep the result of a function that claims to be immutable.
        if (this.occurrences.length > length)
          throw new NotUnderstood(`calls ${row.name}(), which reads a table`);
      },
    });
  }

  #equalities(condition: Node | undefined, { scope, within }: Place): Equality[] {
    const equalities = this.#catalog.description.redefinesEquality ? [] : equalitiesOf(condition, scope);
    if (within.length === 0) this.stated.push(...equalities);
    return equalities;
  }
}

function inside(place: Place, ranges: readonly Range[]): Place {
  return { ...place, scope: [beside(ranges), ...place.scope] };
}

function opaque(alias: string | undefined, read: From['read']): From {
  return { range: derivedRange(alias), holds: [], read };
}

function derived(alias: Alias | undefined, { outputs, read }: Query): From {
  return { range: derivedRange(alias?.aliasname, alias?.colnames ? undefined : outputs), holds: [], read };
}
