import type { DocumentNode } from 'graphql';
import type { Operation } from '../../core/plan/operation.js';
import { Lru } from '../../core/storage/lru.js';
import { parse } from '../../core/syntax/parse.js';
import { print } from '../../core/syntax/print.js';
import { queryTexts } from '../query-text.js';
import { readOperation } from './read-operation.js';

/** A document that carries its types, as GraphQL Code Generator and gql.tada make them. */
export type TypedDocument<Data, Variables> = (DocumentNode | InstanceType<StringConstructor>) & {
  readonly __apiType?: (variables: Variables) => Data;
};

export type Query<Data = unknown, Variables = never> = string | TypedDocument<Data, Variables>;

const DOCUMENTS_BYTES = 4 * 1024 * 1024;
const BYTES_PER_CHARACTER = 40;

/** Prints and parses each document once. */
export class Documents {
  readonly #operations = new Lru<Operation>(DOCUMENTS_BYTES);
  readonly textOf = queryTexts(textOfDocument);

  /** Undefined for what we cannot read. */
  operation(text: string, name: string | undefined): Operation | undefined {
    const key = name ? `${name}\0${text}` : text;
    let operation = this.#operations.get(key);
    if (!operation && (operation = readOperation(text, name)))
      this.#operations.set(key, operation, text.length * BYTES_PER_CHARACTER);
    return operation;
  }
}

/** The text that a document was parsed from, so that errors point into that, unless it has been changed since. */
function textOfDocument(document: DocumentNode): string {
  const printed = print(document);
  const source = document.loc?.source.body;
  try {
    return source && print(parse(source)) === printed ? source : printed;
  } catch {
    return printed;
  }
}
