import type { ArgumentNode, ObjectFieldNode, ValueNode } from 'graphql';
import { getOwn, setOwn, type JsonObject } from '../json.js';

/** A literal that no JSON value stands for exactly: an enum's name, or a number such as `1.0` or 2^53 + 1. */
export class Literal {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  /** It stands for a long value in a key. No literal of a document starts so. */
  get isDigest(): boolean {
    return this.text.startsWith('#');
  }
}

/** How a literal is read: `exact` keeps what `Literal` is for, `numbers` does so for numbers alone. */
export type Precision = 'exact' | 'numbers' | 'plain';

/** A literal's value with its variables filled in. Undefined for a variable that was left out. */
export function valueOf(node: ValueNode, variables: JsonObject, precision: Precision): unknown {
  switch (node.kind as string) {
    case 'Variable':
      return getOwn(variables, (node as { name: { value: string } }).name.value);
    case 'NullValue':
      return null;
    case 'ListValue':
      return (node as { values: readonly ValueNode[] }).values.map((item) =>
        valueOf(item, variables, precision),
      );
    case 'ObjectValue':
      return valuesOf((node as { fields: readonly ObjectFieldNode[] }).fields, variables, precision);
  }
  const { value } = node as { value: string };
  if (node.kind === 'EnumValue') return precision === 'exact' ? new Literal(value) : value;
  if (node.kind !== 'IntValue' && node.kind !== 'FloatValue') return value;
  return precision === 'plain' || String(Number(value)) === value ? Number(value) : new Literal(value);
}

export function valuesOf(
  nodes: readonly (ArgumentNode | ObjectFieldNode)[] | undefined,
  variables: JsonObject,
  precision: Precision,
): JsonObject {
  const values: JsonObject = {};
  for (const node of nodes ?? []) {
    const value = valueOf(node.value, variables, precision);
    if (value !== undefined) setOwn(values, node.name.value, value);
  }
  return values;
}
