import type { ASTNode } from 'graphql';

type Child = 'alias' | 'name' | 'typeCondition' | 'selectionSet' | 'variable' | 'type' | 'defaultValue';
type List =
  'definitions' | 'selections' | 'variableDefinitions' | 'arguments' | 'directives' | 'values' | 'fields';

/** Any node of an executable document. */
type Node = { kind: string; operation?: string; value?: unknown } & { [name in Child | List]?: Part };
type Part = Node | readonly Node[] | undefined;

/** An executable document, or any of its nodes, laid out as is usual: an error's line is then mostly the author's. */
export const print = spell as (node: ASTNode | readonly ASTNode[]) => string;

function spell(part: Part, separator = ', '): string {
  if (Array.isArray(part)) return part.map((node: Node) => spell(node)).join(separator);
  const node = part as Node | undefined;
  switch (node?.kind) {
    case undefined:
      return '';
    case 'Document':
      return spell(node.definitions, '\n\n');
    case 'OperationDefinition':
      return node.operation! + (node.name ? ' ' : '') + named(node);
    case 'FragmentDefinition':
      return `fragment ${named(node)}`;
    case 'FragmentSpread':
    case 'InlineFragment':
      return `...${named(node)}`;
    case 'Directive':
      return ` @${named(node)}`;
    case 'Variable':
      return `$${named(node)}`;
    case 'Field':
    case 'NamedType':
      return wrap('', node.alias, ': ') + named(node);
    case 'SelectionSet':
      return `{\n${spell(node.selections, '\n')}`.replaceAll('\n', '\n  ') + '\n}';
    case 'VariableDefinition':
      return `${spell(node.variable)}: ${spell(node.type)}${wrap(' = ', node.defaultValue)}${named(node)}`;
    case 'Argument':
    case 'ObjectField':
      return `${named(node)}: ${spell(node.value as Node)}`;
    case 'NonNullType':
      return `${spell(node.type)}!`;
    case 'ListType':
    case 'ListValue':
      return `[${spell(node.type ?? node.values)}]`;
    case 'ObjectValue':
      return `{${spell(node.fields)}}`;
    case 'StringValue':
      return JSON.stringify(node.value);
    case 'NullValue':
      return 'null';
  }
  if (node!.value === undefined) throw new TypeError(`A query cannot hold a ${node!.kind}.`);
  return String(node!.value as string | boolean);
}

/** A node's name and what may follow one, as far as the node has these. */
function named(node: Node): string {
  return (
    spell(node.name) +
    wrap('(', node.arguments ?? node.variableDefinitions, ')') +
    wrap(' on ', node.typeCondition) +
    spell(node.directives, '') +
    wrap(' ', node.selectionSet)
  );
}

function wrap(before: string, part: Part, after = ''): string {
  const text = spell(part);
  return text && before + text + after;
}
