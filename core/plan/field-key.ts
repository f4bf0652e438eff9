import type { FieldNode } from 'graphql';
import type { JsonObject } from '../json.js';
import { valuesOf } from '../syntax/values.js';
import type { FieldInfo } from '../types/types.js';
import { hasCustomDirective, isCustomDirective, type Directed } from './directives.js';
import { textOf } from './value-text.js';

/** What a field's value is stored under: its name, its arguments and its custom directives, but never its alias. */
export function fieldKey(
  nodes: readonly FieldNode[],
  variables: JsonObject,
  { canonical }: FieldInfo,
): string {
  const { name, arguments: written } = nodes[0]!;
  const given = valuesOf(written, variables, canonical ? 'exact' : 'numbers');
  const key = name.value + argumentsText(canonical?.(given) ?? given);
  // Merged nodes may differ in their directives, and a resolver sees those of each.
  return nodes.some(hasCustomDirective)
    ? key + nodes.map((node) => directivesText(node, variables)).join('|')
    : key;
}

export function directivesText(node: Directed, variables: JsonObject): string {
  return (node.directives ?? [])
    .filter(isCustomDirective)
    .map(
      ({ name, arguments: args }) => `@${name.value}${argumentsText(valuesOf(args, variables, 'numbers'))}`,
    )
    .join('');
}

function argumentsText(values: JsonObject): string {
  const names = Object.keys(values).sort();
  return names.length === 0 ? '' : `(${names.map((name) => `${name}:${textOf(values[name])}`).join()})`;
}
