import type { DocumentNode, ValueNode } from 'graphql';
import { stringValue } from './strings.js';
import { expect, expectLike, peek, skip, tokenize, type Tokens } from './tokens.js';

/** graphql-js types `kind` as an enum, which cannot be imported without the rest of that package. */
interface Node {
  readonly kind: string;
  readonly [part: string]: unknown;
}

const NAME = /^[A-Za-z_]/;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([Ee][+-]?\d+)?$/;

/** An executable document as graphql-js would parse it, less locations and descriptions. Throws a `SyntaxError`. */
export function parse(text: string): DocumentNode {
  const tokens = tokenize(text);
  const definitions: Node[] = [];
  do definitions.push(definition(tokens));
  while (peek(tokens));
  return { kind: 'Document', definitions } as unknown as DocumentNode;
}

export function parseValue(text: string): ValueNode {
  return value(tokenize(text)) as unknown as ValueNode;
}

function definition(tokens: Tokens): Node {
  const operation = peek(tokens) === '{' ? 'query' : keyword(tokens);
  const rest = (): object => ({ directives: directives(tokens), selectionSet: selectionSet(tokens) });
  if (operation === 'fragment') {
    return {
      kind: 'FragmentDefinition',
      name: name(tokens),
      typeCondition: expect(tokens, 'on') && namedType(tokens),
      ...rest(),
    };
  }
  return {
    kind: 'OperationDefinition',
    operation,
    name: NAME.test(peek(tokens)) ? name(tokens) : undefined,
    variableDefinitions: skip(tokens, '(') && oneOrMore(tokens, variableDefinition, ')'),
    ...rest(),
  };
}

function keyword(tokens: Tokens): string {
  skipDescription(tokens);
  return expectLike(tokens, /^(query|mutation|subscription|fragment)$/);
}

function skipDescription(tokens: Tokens): void {
  if (peek(tokens)[0] === '"') value(tokens);
}

function variableDefinition(tokens: Tokens): Node {
  skipDescription(tokens);
  return {
    kind: 'VariableDefinition',
    variable: expect(tokens, '$') && { kind: 'Variable', name: name(tokens) },
    type: expect(tokens, ':') && type(tokens),
    defaultValue: skip(tokens, '=') && value(tokens),
    directives: directives(tokens),
  };
}

function type(tokens: Tokens): Node {
  const isList = skip(tokens, '[');
  const nullable = isList ? { kind: 'ListType', type: type(tokens) } : namedType(tokens);
  if (isList) expect(tokens, ']');
  return skip(tokens, '!') ? { kind: 'NonNullType', type: nullable } : nullable;
}

function namedType(tokens: Tokens): Node {
  return { kind: 'NamedType', name: name(tokens) };
}

function selectionSet(tokens: Tokens): Node {
  expect(tokens, '{');
  return { kind: 'SelectionSet', selections: oneOrMore(tokens, selection, '}') };
}

function selection(tokens: Tokens): Node {
  if (skip(tokens, '...')) {
    const typeCondition = skip(tokens, 'on') && namedType(tokens);
    return !typeCondition && NAME.test(peek(tokens))
      ? { kind: 'FragmentSpread', name: name(tokens), directives: directives(tokens) }
      : {
          kind: 'InlineFragment',
          typeCondition,
          directives: directives(tokens),
          selectionSet: selectionSet(tokens),
        };
  }
  const first = name(tokens);
  const alias = skip(tokens, ':') && first;
  return {
    kind: 'Field',
    alias,
    name: alias ? name(tokens) : first,
    arguments: argumentList(tokens),
    directives: directives(tokens),
    selectionSet: peek(tokens) === '{' ? selectionSet(tokens) : undefined,
  };
}

function directives(tokens: Tokens): Node[] {
  const nodes: Node[] = [];
  while (skip(tokens, '@'))
    nodes.push({ kind: 'Directive', name: name(tokens), arguments: argumentList(tokens) });
  return nodes;
}

function argumentList(tokens: Tokens): Node[] {
  return skip(tokens, '(') ? oneOrMore(tokens, namedValue('Argument'), ')') : [];
}

function namedValue(kind: string): (tokens: Tokens) => Node {
  return (tokens) => ({ kind, name: name(tokens), value: expect(tokens, ':') && value(tokens) });
}

function value(tokens: Tokens): Node {
  if (skip(tokens, '$')) return { kind: 'Variable', name: name(tokens) };
  if (skip(tokens, '[')) return { kind: 'ListValue', values: until(tokens, value, ']') };
  if (skip(tokens, '{'))
    return { kind: 'ObjectValue', fields: until(tokens, namedValue('ObjectField'), '}') };
  if (skip(tokens, 'null')) return { kind: 'NullValue' };
  const token = peek(tokens);
  if (token[0] === '"') return { kind: 'StringValue', value: stringValue(tokens.pop()!) };
  if (token === 'true' || token === 'false') return { kind: 'BooleanValue', value: tokens.pop() === 'true' };
  if (NAME.test(token)) return { kind: 'EnumValue', value: tokens.pop() };
  return { kind: /[.Ee]/.test(token) ? 'FloatValue' : 'IntValue', value: expectLike(tokens, NUMBER) };
}

function name(tokens: Tokens): Node {
  return { kind: 'Name', value: expectLike(tokens, NAME) };
}

function oneOrMore(tokens: Tokens, item: (tokens: Tokens) => Node, closer: string): Node[] {
  return [item(tokens), ...until(tokens, item, closer)];
}

function until(tokens: Tokens, item: (tokens: Tokens) => Node, closer: string): Node[] {
  const nodes: Node[] = [];
  while (!skip(tokens, closer)) nodes.push(item(tokens));
  return nodes;
}
