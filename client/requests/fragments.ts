import type { DocumentNode, FragmentDefinitionNode } from 'graphql';
import { Lru } from '../../core/storage/lru.js';
import { parse } from '../../core/syntax/parse.js';
import { print } from '../../core/syntax/print.js';
import { namesIn } from '../../core/syntax/walk.js';

const JOINED_BYTES = 1024 * 1024;

/** Appends to a document the fragments that it spreads and does not define. A server refuses any other. */
export class FragmentJoiner {
  readonly #joined = new Lru<string>(JOINED_BYTES);

  join(text: string, fragments: readonly string[]): string {
    const key = [text, ...fragments].join('\0');
    let joined = this.#joined.get(key);
    if (joined === undefined) this.#joined.set(key, (joined = join(text, fragments)), joined.length * 2);
    return joined;
  }
}

function join(text: string, fragments: readonly string[]): string {
  const offered = new Map(fragments.flatMap((each, index) => fragmentsIn(parseFragments(each, index))));
  let document: DocumentNode;
  try {
    document = parse(text);
  } catch {
    return text;
  }
  const defined = new Map(fragmentsIn(document));
  const needed = new Set(namesIn(document, 'FragmentSpread'));
  const appended: string[] = [];
  for (const name of needed) {
    const fragment = !defined.has(name) && offered.get(name);
    if (!fragment) continue;
    appended.push(print(fragment));
    for (const inner of namesIn(fragment, 'FragmentSpread')) needed.add(inner);
  }
  return [text, ...appended].join('\n\n');
}

function parseFragments(text: string, index: number): DocumentNode {
  try {
    return parse(text);
  } catch (cause) {
    throw new TypeError(`"fragments[${index}]" cannot be parsed: ${(cause as Error).message}`, { cause });
  }
}

function fragmentsIn({ definitions }: DocumentNode): [string, FragmentDefinitionNode][] {
  return definitions.flatMap((node) =>
    node.kind === 'FragmentDefinition' ? [[node.name.value, node] as [string, FragmentDefinitionNode]] : [],
  );
}
