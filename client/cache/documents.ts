import type { DocumentNode, OperationDefinitionNode } from 'graphql';
import { Operation } from '../../core/plan/operation.js';
import { Lru } from '../../core/storage/lru.js';
import { parse } from '../../core/syntax/parse.js';
import { namesIn } from '../../core/syntax/walk.js';
import { queryTexts } from '../query-text.js';

/** A document that carries its types, as GraphQL Code Generator and gql.tada make them. */
export type TypedDocument<Data, Variables> = (DocumentNode | InstanceType<StringConstructor>) & {
  readonly __apiType?: (variables: Variables) => Data;
};

export type Query<Data = unknown, Variables = never> = string | TypedDocument<Data, Variables>;

const DOCUMENTS_BYTES = 4 * 1024 * 1024;
const BYTES_PER_CHARACTER = 40;

/** Parses each document once. */
export class Documents {
  readonly #operations = new Lru<Operation>(DOCUMENTS_BYTES);
  readonly textOf = queryTexts();

  /** Undefined for what we cannot read. That is sent as it is, and the server says what is wrong with it. */
  operation(text: string, name: string | undefined): Operation | undefined {
    const key = name ? `${name}\0${text}` : text;
    let operation = this.#operations.get(key);
    if (!operation && (operation = read(text, name)))
      this.#operations.set(key, operation, text.length * BYTES_PER_CHARACTER);
    return operation;
  }
}

function read(text: string, name: string | undefined): Operation | undefined {
  try {
    const document = parse(text);
    const [definition, another] = document.definitions.filter(
      (node): node is OperationDefinitionNode =>
        node.kind === 'OperationDefinition' && (!name || node.name?.value === name),
    );
    if (!definition || another) return undefined;
    const operation = new Operation(text, document, definition);
    return hasSoundFragments(operation) ? operation : undefined;
  } catch {
    return undefined;
  }
}

/** A circular fragment would follow circular links for ever. */
function hasSoundFragments({ fragments, definition }: Operation): boolean {
  const isSound = new Map<string, boolean>();
  const check = (name: string): boolean => {
    if (!isSound.has(name)) {
      isSound.set(name, false);
      isSound.set(name, fragments.has(name) && namesIn(fragments.get(name), 'FragmentSpread').every(check));
    }
    return isSound.get(name)!;
  };
  return namesIn(definition, 'FragmentSpread').every(check);
}
