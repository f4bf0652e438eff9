import type { FuncCall, Node, VariableSetStmt } from 'libpg-query';
import { splitPath } from '../catalog/catalog.js';
import { settingNamedBy } from './expressions.js';
import { as, namesOf, typeOf, walk } from './nodes.js';

/** Stands in a path for the one that a new connection has. No schema has an empty name. */
export const DEFAULT_PATH = '';

/** What a statement does to its connection. */
export type Effect =
  | { readonly kind: 'begin' | 'end' | 'chain' | 'undo' }
  /** From here on, the transaction may see what others do not. */
  | { readonly kind: 'diverge' }
  | { readonly kind: 'set'; readonly name: string }
  /** `isCertain` is false where the change may not take place. An undefined `path` is any. */
  | {
      readonly kind: 'path';
      readonly path: readonly string[] | undefined;
      readonly isLocal: boolean;
      readonly isCertain: boolean;
    };

const ANY_PATH: Effect = { kind: 'path', path: undefined, isLocal: false, isCertain: false };
const DIVERGE: Effect = { kind: 'diverge' };
const MENTIONS_PATH = /search_path|set_config|\bset\s+(local\s+|session\s+)?schema\b/i;

/** Null `statements` could not be parsed. */
export function effectsOf(
  text: string,
  statements: readonly Node[] | null,
  parameters: readonly unknown[],
): Effect[] {
  const unknown = (): Effect[] => (MENTIONS_PATH.test(text) ? [DIVERGE, ANY_PATH] : [DIVERGE]);
  if (!statements) return /^\s*(begin|start)\b/i.test(text) ? [{ kind: 'begin' }, ...unknown()] : unknown();
  return statements.flatMap((statement): Effect[] => {
    switch (typeOf(statement)) {
      case 'TransactionStmt': {
        const { kind, chain } = as('TransactionStmt', statement)!;
        if (/_(BEGIN|START)$/.test(kind!)) return [{ kind: 'begin' }];
        if (/_(COMMIT|ROLLBACK|PREPARE)$/.test(kind!)) return [{ kind: chain ? 'chain' : 'end' }];
        return kind === 'TRANS_STMT_ROLLBACK_TO' ? [{ kind: 'undo' }] : [];
      }
      case 'VariableSetStmt':
        return effectsOfSet(as('VariableSetStmt', statement)!);
      case 'DiscardStmt':
        return [{ kind: 'path', path: [DEFAULT_PATH], isLocal: false, isCertain: false }];
      case 'SelectStmt':
        return /set_config/i.test(text)
          ? callsIn(statement).flatMap((call) => effectsOfCall(call, parameters))
          : [];
      default:
        return unknown();
    }
  });
}

function effectsOfSet({ kind, name = '', args, is_local: isLocal = false }: VariableSetStmt): Effect[] {
  if (name === 'TRANSACTION SNAPSHOT') return [DIVERGE];
  if (kind !== 'VAR_RESET_ALL' && name.toLowerCase() !== 'search_path')
    return [{ kind: 'set', name: name.toLowerCase() }];
  if (kind === 'VAR_SET_CURRENT') return [ANY_PATH];
  const path = args?.map((arg) => as('A_Const', arg)?.sval?.sval) ?? [DEFAULT_PATH];
  return path.every((schema) => schema !== undefined)
    ? [{ kind: 'path', path, isLocal, isCertain: true }]
    : [ANY_PATH];
}

function callsIn(statement: Node): FuncCall[] {
  const calls: FuncCall[] = [];
  walk(statement, (node) => {
    const call = as('FuncCall', node);
    if (call && namesOf(call.funcname).at(-1) === 'set_config') calls.push(call);
    return true;
  });
  return calls;
}

function effectsOfCall(call: FuncCall, parameters: readonly unknown[]): Effect[] {
  const [given, value] = (call.args ?? []).map((arg) => {
    const parameter = as('ParamRef', arg)?.number;
    return parameter ? parameters[parameter - 1] : as('A_Const', arg)?.sval?.sval;
  });
  const name = typeof given === 'string' ? given.toLowerCase() : settingNamedBy(call);
  if (name !== undefined && name !== 'search_path') return [{ kind: 'set', name }];
  if (name === undefined || typeof value !== 'string') return [ANY_PATH];
  const isLocal = as('A_Const', call.args?.[2])?.boolval?.boolval === true;
  return [{ kind: 'path', path: splitPath(value), isLocal, isCertain: false }];
}
