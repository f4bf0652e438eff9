import type { FieldNode } from 'graphql';
import type { JsonObject } from '../json.js';
import { entryOf } from '../maps.js';
import { Literal, valuesOf } from '../syntax/values.js';
import type { FieldInfo } from '../types/types.js';
import { hasCustomDirective, isCustomDirective, type Directed } from './directives.js';
import { textOf } from './value-text.js';

/** A longer text stands in a key as its digest, since a key is repeated for each place and each entity. */
const MAX_TEXT_LENGTH = 400;

/** Spells the keys of one plan. Each variable and each node is spelt once, however often it is used. */
export class FieldKeys {
  readonly #given: JsonObject;
  readonly #digest: (text: string) => string;
  readonly #arguments = new Map<FieldNode, Map<FieldInfo['canonical'], ReadonlyMap<string, string>>>();
  readonly #directives = new Map<Directed, string>();
  #variables: JsonObject | undefined;

  constructor(variables: JsonObject, digest: (text: string) => string) {
    this.#given = variables;
    this.#digest = digest;
  }

  /** What a field's value is stored under: its name, its arguments and its custom directives, but never its alias. */
  key(nodes: readonly FieldNode[], info: FieldInfo): string {
    const key = nodes[0]!.name.value + listed(this.arguments(nodes[0]!, info));
    // Merged nodes may differ in their directives, and a resolver sees those of each.
    return nodes.some(hasCustomDirective)
      ? key + this.shorten(nodes.map((node) => this.directives(node)).join('|'))
      : key;
  }

  /** Name → text, in order of name. Where the schema is known, arguments that coerce to the same have one text. */
  arguments(node: FieldNode, { canonical }: FieldInfo): ReadonlyMap<string, string> {
    if (!canonical && !node.arguments?.length) return NONE;
    return entryOf(
      entryOf(this.#arguments, node, () => new Map()),
      canonical,
      () => {
        const given = valuesOf(node.arguments, this.variables, canonical ? 'exact' : 'numbers');
        return this.#texts(canonical?.(given) ?? given);
      },
    );
  }

  directives(node: Directed): string {
    return entryOf(this.#directives, node, () =>
      (node.directives ?? [])
        .filter(isCustomDirective)
        .map(
          ({ name, arguments: args }) =>
            `@${name.value}${listed(this.#texts(valuesOf(args, this.variables, 'numbers')))}`,
        )
        .join(''),
    );
  }

  /** The variables, with a digest in place of each long one. */
  get variables(): JsonObject {
    if (this.#variables) return this.#variables;
    let variables = this.#given;
    for (const name in variables) {
      const text = textOf(variables[name]);
      if (text.length <= MAX_TEXT_LENGTH) continue;
      if (variables === this.#given) variables = { ...variables };
      variables[name] = new Literal(this.shorten(text));
    }
    return (this.#variables = variables);
  }

  shorten(text: string): string {
    return text.length > MAX_TEXT_LENGTH ? `#${this.#digest(text)}` : text;
  }

  #texts(values: JsonObject): Map<string, string> {
    return new Map(
      Object.keys(values)
        .sort()
        .map((name) => [name, this.shorten(textOf(values[name]))]),
    );
  }
}

const NONE: ReadonlyMap<string, string> = new Map();

function listed(texts: ReadonlyMap<string, string>): string {
  let list = '';
  for (const [name, text] of texts) list += `${list ? ',' : '('}${name}:${text}`;
  return list && `${list})`;
}
