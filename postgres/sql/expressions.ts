import type { FuncCall, Node, SelectStmt } from 'libpg-query';
import type { Catalog, SearchPath } from '../catalog/catalog.js';
import type { FunctionRow } from '../catalog/describe.js';
import { isPure, mayMeanNow } from './functions.js';
import { as, namesOf, NotUnderstood, walk, type NodeType } from './nodes.js';
import { resolve, type Scope } from './scope.js';

/** Nodes that read nothing but their children. Any other is refused, so that new syntax is safe. */
const INERT =
  /^(A_(ArrayExpr|Indices|Star)|BitString|Boolean(Test)?|BoolExpr|Case(Expr|When)|CoalesceExpr|CollateClause|Float|Grouping(Func|Set)|Integer|List|MinMaxExpr|NamedArgExpr|NullTest|ParamRef|ResTarget|RowExpr|String|WindowDef|ColumnDef|Json(?!ArrayQuery|Table)\w+)$/;

/** These change without a write. */
const UNREPORTED_COLUMNS = ['ctid', 'xmax', 'cmin', 'cmax'];

export interface Surroundings {
  readonly catalog: Catalog;
  readonly path: SearchPath;
  readonly scope: Scope;
  subquery(select: SelectStmt): void;
  /** Must throw unless the body of this function reads nothing. */
  body(row: FunctionRow): void;
  /** The app's own setting of this name is read. */
  setting(name: string): void;
}

/** Throws for whatever in some expressions may depend on more than their subqueries and the rows in scope. */
export function checkExpressions(tree: unknown, around: Surroundings): void {
  walk(tree, (node, type) => {
    checkNode(node, type, around);
    const link = as('SubLink', node);
    if (!link) return true;
    checkExpressions(link.testexpr, around);
    around.subquery(as('SelectStmt', link.subselect)!);
    return false;
  });
}

function checkNode(node: Node, type: NodeType, around: Surroundings): void {
  const { catalog, path, scope } = around;
  switch (type) {
    case 'FuncCall':
      return checkCall(as(type, node)!, around);
    case 'ColumnRef': {
      const names = namesOf(as(type, node)!.fields);
      const name = names.at(-1)!;
      if (UNREPORTED_COLUMNS.includes(name)) throw new NotUnderstood(`reads the system column ${name}`);
      // `lamp.total` is a way to write `total(lamp)`.
      if (names.length === 1 || resolve(scope, names)) return;
      return checkFunctions(
        catalog.functions(undefined, name, path).filter((row) => row.takesRow),
        around,
      );
    }
    case 'A_Indirection':
      for (const name of namesOf(as(type, node)!.indirection))
        checkFunctions(catalog.functions(undefined, name, path), around);
      return;
    case 'A_Const':
      if (mayMeanNow(as(type, node)!.sval?.sval)) throw new NotUnderstood(NAMES_A_TIME);
      return;
    case 'SQLValueFunction': {
      const name = as(type, node)!.op!.slice('SVFOP_'.length).replace(/_N$/, '').toLowerCase();
      if (!/user|role/.test(name)) throw new NotUnderstood(`reads ${name}`);
      return;
    }
    case 'TypeCast': {
      const target = namesOf(as(type, node)!.typeName!.names).at(-1);
      if (catalog.description.casts.some((cast) => cast.target === target))
        throw new NotUnderstood(`casts to ${target}, by a function that may read`);
      return;
    }
    case 'A_Expr':
      return checkOperator(as(type, node)!.name, catalog);
    case 'SubLink':
      return checkOperator(as(type, node)!.operName, catalog);
    case 'SortBy':
      return checkOperator(as(type, node)!.useOp, catalog);
    default:
      if (!INERT.test(type)) throw new NotUnderstood(`has syntax that is not followed (${type})`);
  }
}

export const NAMES_A_TIME =
  'has a value with "now", "today", "tomorrow" or "yesterday", which may depend on the time';

/** The constant that a call has as its first argument. */
export function settingNamedBy({ args }: FuncCall): string | undefined {
  return as('A_Const', as('TypeCast', args?.[0])?.arg ?? args?.[0])?.sval?.sval?.toLowerCase();
}

function checkCall(call: FuncCall, around: Surroundings): void {
  const [name, schema] = namesOf(call.funcname).reverse();
  const rows = around.catalog.functions(schema, name!, around.path);
  if (rows.length === 0) throw new NotUnderstood(`calls ${name}(), which is not in the catalog`);
  if (rows.every(({ origin }) => origin === 'postgres')) {
    const setting = settingNamedBy(call);
    if (name === 'set_config') return;
    if (name === 'current_setting' && setting) return around.setting(setting);
  }
  checkFunctions(rows, around);
}

/** Types are not worked out, so every function of the name must pass. */
function checkFunctions(rows: readonly FunctionRow[], around: Surroundings): void {
  for (const row of rows) {
    if (row.body !== null) around.body(row);
    else if (!isPure(row))
      throw new NotUnderstood(`calls ${row.name}(), which may read, write or depend on the time`);
  }
}

function checkOperator(names: readonly Node[] | undefined, { description }: Catalog): void {
  const name = namesOf(names).at(-1);
  if (name && description.operators.includes(name))
    throw new NotUnderstood(`uses the operator ${name}, whose function may read`);
}
