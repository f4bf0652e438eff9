import type { FieldNode } from 'graphql';
import type { JsonObject } from '../json.js';
import { hasCustomDirective, isCustomDirective, type Directed } from './directives.js';
import type { Spell } from './value-text.js';
import { valuesOf } from './values.js';

/** What a field's value is stored under: its name, its arguments and its custom directives, but never its alias. */
export function fieldKey(
  nodes: readonly FieldNode[],
  variables: JsonObject,
  spell: Spell,
  args = valuesOf(nodes[0]!.arguments, variables, 'numbers'),
): string {
  const key = nodes[0]!.name.value + argumentsText(args, spell);
  // Merged nodes may differ in their directives, and a resolver sees those of each.
  return nodes.some(hasCustomDirective)
    ? key + nodes.map((node) => directivesText(node, variables, spell)).join('|')
    : key;
}

export function directivesText(node: Directed, variables: JsonObject, spell: Spell): string {
  return (node.directives ?? [])
    .filter(isCustomDirective)
    .map(
      ({ name, arguments: args }) =>
        `@${name.value}${argumentsText(valuesOf(args, variables, 'numbers'), spell)}`,
    )
    .join('');
}

function argumentsText(values: JsonObject, spell: Spell): string {
  const names = Object.keys(values).sort();
  return names.length === 0 ? '' : `(${names.map((name) => `${name}:${spell(values[name])}`).join()})`;
}
