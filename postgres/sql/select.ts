import type { JoinExpr, Node, RangeVar, SelectStmt, WithClause } from 'libpg-query';
import { fullName, type Catalog, type Family, type SearchPath } from '../catalog/catalog.js';
import type { FunctionRow, RelationRow } from '../catalog/describe.js';
import { between, choicesFor, equalitiesOf, type Equality } from './equalities.js';
import { checkExpressions } from './expressions.js';
import type { Term } from './key-values.js';
import { as, namesOf, NotUnderstood, typeOf } from './nodes.js';
import type { Parser } from './parser.js';
import { beside, opaqueRange, resolve, tableRange, type Column, type Range, type Scope } from './scope.js';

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

/** A part of a FROM clause. Names are resolved on the way up, and conditions are then handed down. */
interface From {
  readonly range: Range;
  /** What every row of it satisfies. */
  readonly holds: readonly Equality[];
  /** Notes its tables. A row that does not satisfy `given` makes no difference to the result. */
  read(given: readonly Equality[]): void;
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
    this.#select(select, { path, scope: [], ctes: [], within: [] }, []);
  }

  #select(select: SelectStmt, outer: Place, given: readonly Equality[]): void {
    const { withClause, fromClause = [], larg, rarg, lockingClause, intoClause, ...expressions } = select;
    if (lockingClause) throw new NotUnderstood('locks rows');
    if (intoClause) throw new NotUnderstood('writes');
    const place = withClause ? this.#with(withClause, outer) : outer;
    for (const side of [larg, rarg]) if (side) this.#select(side, place, given);

    const items: From[] = [];
    for (const item of fromClause)
      items.push(
        this.#from(
          item,
          place,
          items.map(({ range }) => range),
        ),
      );
    const inner = inside(place, larg ? [opaqueRange(undefined)] : items.map(({ range }) => range));
    const known = [
      ...given,
      ...items.flatMap(({ holds }) => holds),
      ...this.#equalities(select.whereClause, inner),
    ];
    for (const item of items) item.read(known);
    // In these clauses a bare name may mean an output column, but not within a subquery, where alone it is resolved.
    this.#expressions(expressions, inner, known);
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
      this.#select(select, seeing(recursive ? all.length : index), []);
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
      return opaque(subquery.alias?.aliasname, (given) =>
        this.#select(select, subquery.lateral ? lateral : place, given),
      );
    }
    const call = as('RangeFunction', node);
    if (call) return opaque(call.alias?.aliasname, () => this.#expressions(call.functions, lateral, []));
    throw new NotUnderstood(`has syntax that is not followed (${typeOf(node)})`);
  }

  #join(join: JoinExpr, place: Place, before: readonly Range[]): From {
    const { jointype, quals, alias, isNatural, join_using_alias: usingAlias } = join;
    const left = this.#from(join.larg!, place, before);
    const right = this.#from(join.rarg!, place, [...before, left.range]);
    const sides = [left.range, right.range];
    const using = new Map(
      namesOf(join.usingClause).map((name) => {
        const [one, other] = sides.map((side) => resolve([side], [name]));
        return [
          name,
          one && other && !this.#catalog.description.redefinesEquality ? between(one, other) : [],
        ];
      }),
    );
    const on = [...this.#equalities(quals, inside(place, sides)), ...[...using.values()].flat()];
    const matched = [...left.holds, ...right.holds, ...on];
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
      range: alias ? opaqueRange(alias.aliasname) : range,
      holds: isFull ? [] : (kept?.holds ?? matched),
      read: (given) => {
        for (const side of [left, right])
          side.read(isFull ? side.holds : [...given, ...(side === kept ? side.holds : matched)]);
        this.#expressions(quals, inside(place, sides), []);
      },
    };
  }

  #table({ schemaname: schema, relname, alias }: RangeVar, place: Place): From {
    const name = relname!;
    if (schema === undefined && place.ctes.includes(name)) return opaque(alias?.aliasname ?? name, () => {});
    // PostgreSQL's own tables come first on any path.
    const relations =
      !schema && name.startsWith('pg_') ? [] : this.#catalog.relations(schema, name, place.path);
    if (relations.length === 0) throw new NotUnderstood(`reads ${name}, which is none of the app's tables`);

    const range = alias?.colnames ? opaqueRange(alias.aliasname) : tableRange(relations, alias?.aliasname);
    const read = (given: readonly Equality[]): void => {
      for (const relation of relations) {
        if (relation.definition !== null) {
          this.#stored(relation.definition, relation, [], place);
          continue;
        }
        const family = this.#reportedFamily(relation);
        const keys = [...family.keys].flatMap((key) => {
          const column = resolve([range], [key]);
          return column?.kind ? choicesFor(column, given).map((terms) => ({ column, terms })) : [];
        });
        this.occurrences.push({ table: family.name, keys });
        for (const policy of relation.policies) this.#stored(`SELECT ${policy}`, relation, [], place);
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
  #stored(text: string, owner: RelationRow | FunctionRow, path: SearchPath, { within }: Place): void {
    if (within.includes(owner)) return;
    const place = { path, scope: [opaqueRange(undefined)], ctes: [], within: [...within, owner] };
    for (const statement of this.#parser.parse(text) ?? [undefined]) {
      const select = as('SelectStmt', statement);
      if (!select) throw new NotUnderstood(`uses ${owner.name}, whose definition is not understood`);
      this.#select(select, place, []);
    }
  }

  #expressions(tree: unknown, place: Place, given: readonly Equality[]): void {
    checkExpressions(tree, {
      catalog: this.#catalog,
      path: place.path,
      scope: place.scope,
      subquery: (select) => this.#select(select, place, given),
      setting: (name) => this.settings.add(name),
      body: (row) => {
        const { length } = this.occurrences;
        this.#stored(row.body!, row, undefined, place);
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
  return { range: opaqueRange(alias), holds: [], read };
}
