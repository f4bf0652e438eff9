import type { Node } from 'libpg-query';
import type { KeyKind } from '../catalog/describe.js';
import { as, namesOf } from './nodes.js';
import type { Column } from './scope.js';

/** What a column is compared with: a constant's text, or a parameter, which may hold an array. */
export type Term = string | { readonly parameter: number; readonly isArray: boolean };

/** The casts that leave a value of each kind as it is. An enum also takes its own type. */
const HARMLESS_CASTS: Record<KeyKind, readonly string[]> = {
  integer: ['int2', 'int4', 'int8'],
  uuid: ['uuid', 'text', 'varchar'],
  text: ['text', 'varchar'],
  enum: ['text', 'varchar'],
};

/** The terms of an expression that is compared with `column`; undefined unless it is made of nothing else. */
export function termsOf(node: Node | undefined, column: Column, isArray: boolean): Term[] | undefined {
  const cast = as('TypeCast', node);
  if (cast) {
    const { names, typmods } = cast.typeName!;
    const [type, schema = 'pg_catalog'] = namesOf(names).reverse();
    const isHarmless =
      (schema === 'pg_catalog' && HARMLESS_CASTS[column.kind!].includes(type!)) ||
      (column.kind === 'enum' && type === column.type);
    return isHarmless && !typmods ? termsOf(cast.arg, column, isArray) : undefined;
  }
  const parameter = as('ParamRef', node)?.number;
  if (parameter) return [{ parameter, isArray }];
  const array = as('A_ArrayExpr', node);
  if (array) return isArray ? termsOfEach(array.elements ?? [], column) : undefined;

  const constant = as('A_Const', node);
  if (constant?.sval) {
    const text = constant.sval.sval ?? '';
    // What a backslash means depends on a setting.
    if (text.includes('\\')) return undefined;
    return isArray ? splitArray(text) : [text];
  }
  const number = constant?.ival ? String(constant.ival.ival ?? 0) : constant?.fval?.fval;
  return number !== undefined && column.kind === 'integer' && !isArray ? [number] : undefined;
}

export function termsOfEach(nodes: readonly Node[], column: Column): Term[] | undefined {
  const terms = nodes.map((node) => termsOf(node, column, false));
  return terms.every((each) => each !== undefined) ? terms.flat() : undefined;
}

/** The values that terms stand for, each as PostgreSQL prints it; undefined if that is in doubt for any. */
export function valuesOf(
  terms: readonly Term[],
  kind: KeyKind,
  parameters: readonly unknown[],
): string[] | undefined {
  const values = new Set<string>();
  for (const term of terms) {
    const given =
      typeof term === 'string' ? [term] : elementsOf(parameters[term.parameter - 1], term.isArray);
    if (!given) return undefined;
    for (const each of given) {
      // Null equals nothing.
      if (each === null) continue;
      const value = canonical(each, kind);
      if (value === undefined) return undefined;
      values.add(value);
    }
  }
  return [...values];
}

function elementsOf(parameter: unknown, isArray: boolean): readonly unknown[] | undefined {
  if (!isArray || parameter === null) return [parameter];
  if (typeof parameter === 'string') return splitArray(parameter);
  return Array.isArray(parameter) ? parameter : undefined;
}

/** The elements of an array's text, if it is written in the plainest way. */
function splitArray(text: string): string[] | undefined {
  if (!text.startsWith('{') || !text.endsWith('}')) return undefined;
  if (text === '{}') return [];
  const elements = text.slice(1, -1).split(',');
  const isPlain = (element: string): boolean =>
    /^("[^"\\]*"|[\w.-]+)$/.test(element) && !/^null$/i.test(element);
  return elements.every(isPlain) ? elements.map((element) => element.replaceAll('"', '')) : undefined;
}

function canonical(value: unknown, kind: KeyKind): string | undefined {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  const text = String(value);
  if (kind === 'integer') return /^ *[+-]?\d{1,30} *$/.test(text) ? String(BigInt(text)) : undefined;
  if (kind === 'uuid') {
    const parts = /^(.{8})(.{4})(.{4})(.{4})(.{12})$/.exec(text.replace(/[{}-]/g, '').toLowerCase());
    return parts?.slice(1).join('-');
  }
  // The driver sends half of a surrogate pair as U+FFFD.
  return text.replace(/\p{Surrogate}/gu, '\uFFFD');
}
