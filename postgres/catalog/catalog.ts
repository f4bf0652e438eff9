import type { ColumnRow, Description, FunctionRow, RelationRow } from './describe.js';

/** A table with its partitions or heirs. A write to one may change what another shows, so they share their tags. */
export interface Family {
  /** That of its root, with the schema. */
  readonly name: string;
  /** The columns that the triggers of every member report. */
  readonly keys: ReadonlySet<string>;
  /** A member that lacks triggers, if there is one. */
  readonly unreported: RelationRow | undefined;
}

/** The schemas in which a name may be looked up; undefined if it may be any. */
export type SearchPath = readonly string[] | undefined;

export const fullName = ({ schema, name }: RelationRow): string => `${schema}.${name}`;

/** The schemas that a value of `search_path` lists. */
export function splitPath(text: string): string[] {
  return [...text.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g)].map(
    ([plain, quoted]) =>
      quoted?.replaceAll('""', '"') ?? plain.replace(/[A-Z]/g, (letter) => letter.toLowerCase()),
  );
}

/** What the database held at one fingerprint. */
export class Catalog {
  readonly description: Description;
  /** The schemas that a new connection may search. */
  readonly defaultPath: readonly string[];
  readonly #relations: Map<string, RelationRow[]>;
  readonly #functions: Map<string, FunctionRow[]>;
  readonly #families: Map<string, Family>;

  /** Connections that were opened under an `earlier` catalog keep the path that they started with. */
  constructor(description: Description, earlier?: Catalog) {
    this.description = description;
    this.defaultPath = [
      ...new Set([...description.paths.flatMap(splitPath), ...(earlier?.defaultPath ?? [])]),
    ];
    this.#relations = byName(description.relations);
    this.#functions = byName(description.functions);
    this.#families = familiesOf(description.relations);
  }

  /**
   * Every relation that a name may mean. The order of the path is left aside, since the role's privileges decide
   * which of its schemas are searched.
   */
  relations(schema: string | undefined, name: string, path: SearchPath): RelationRow[] {
    return (this.#relations.get(name) ?? []).filter((row) =>
      schema === undefined ? row.kind === 't' || this.#isOn(path, row.schema) : row.schema === schema,
    );
  }

  functions(schema: string | undefined, name: string, path: SearchPath): FunctionRow[] {
    return (this.#functions.get(name) ?? []).filter((row) =>
      schema === undefined
        ? row.schema === 'pg_catalog' || this.#isOn(path, row.schema)
        : row.schema === schema,
    );
  }

  familyOf(oid: string): Family | undefined {
    return this.#families.get(oid);
  }

  #isOn(path: SearchPath, schema: string): boolean {
    return (
      !path || path.includes(schema) || (path.includes('$user') && this.description.roles.includes(schema))
    );
  }
}

export function columnOf(relation: RelationRow, name: string): ColumnRow | undefined {
  return relation.columns.find((column) => column.name === name);
}

function byName<Row extends { readonly name: string }>(rows: readonly Row[]): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) (groups.get(row.name) ?? groups.set(row.name, []).get(row.name)!).push(row);
  return groups;
}

function familiesOf(relations: readonly RelationRow[]): Map<string, Family> {
  const groups = new Map(relations.map((relation) => [relation.oid, [relation]]));
  for (const { oid, parents } of relations) {
    for (const parent of parents) {
      const [joining, group] = [groups.get(oid)!, groups.get(parent)];
      if (!group || group === joining) continue;
      for (const member of joining) {
        group.push(member);
        groups.set(member.oid, group);
      }
    }
  }
  const families = new Map<string, Family>();
  for (const members of new Set(groups.values())) {
    const reported = members.map(reportedColumns);
    const roots = members.filter(({ parents }) => parents.length === 0);
    const family: Family = {
      name: (roots.length > 0 ? roots : members).map(fullName).sort()[0]!,
      keys: new Set(reported[0]?.filter((column) => reported.every((columns) => columns?.includes(column)))),
      unreported: members.find((_, index) => !reported[index]),
    };
    for (const { oid } of members) families.set(oid, family);
  }
  return families;
}

function reportedColumns({ reported }: RelationRow): string[] | undefined {
  return reported === null ? undefined : Buffer.from(reported, 'hex').toString().split('\0').slice(0, -1);
}
