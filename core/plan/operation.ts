import type { DocumentNode, FragmentDefinitionNode, OperationDefinitionNode } from 'graphql';
import { getOwn, setOwn, type JsonObject } from '../json.js';
import { print } from '../syntax/print.js';
import { valueOf } from '../syntax/values.js';
import type { OperationKind } from '../types/types.js';

/** One operation of a document, with what can be known of it before any variable is. */
export class Operation {
  readonly text: string;
  readonly document: DocumentNode;
  readonly definition: OperationDefinitionNode;
  readonly kind: OperationKind;
  readonly fragments = new Map<string, FragmentDefinitionNode>();
  /** Starts every alias that the engine adds. The document's own text does not hold it. */
  readonly prefix: string;
  readonly typenameAlias: string;
  /** Where a server's hint of an object's id is put. */
  readonly idAlias: string;
  readonly metadataAlias: string;
  /** A longer id gives no identity, since a link is repeated in the key of each field that has arguments. */
  readonly maxIdLength: number;

  #printed: string | undefined;

  constructor(text: string, document: DocumentNode, definition: OperationDefinitionNode) {
    this.text = text;
    this.document = document;
    this.definition = definition;
    this.kind = definition.operation;
    for (const node of document.definitions) {
      if (node.kind === 'FragmentDefinition') this.fragments.set(node.name.value, node);
    }
    const taken = new Set(text.match(/_q\d+_/g));
    let count = 0;
    while (taken.has(`_q${count}_`)) count++;
    this.prefix = `_q${count}_`;
    this.typenameAlias = `${this.prefix}type`;
    this.idAlias = `${this.prefix}id`;
    this.metadataAlias = `${this.prefix}meta`;
    this.maxIdLength = Math.max(400, 40_000 / text.split('(').length);
  }

  get name(): string | undefined {
    return this.definition.name?.value;
  }

  /** The same for documents that differ only in spacing and comments. */
  get printed(): string {
    return (this.#printed ??= print([this.definition, ...this.fragments.values()]));
  }

  /** The declared variables, with their defaults. */
  variablesFrom(given: JsonObject | undefined): JsonObject {
    const variables: JsonObject = {};
    for (const { variable, defaultValue } of this.definition.variableDefinitions ?? []) {
      let value = getOwn(given, variable.name.value);
      if (value === undefined && defaultValue)
        value = valueOf(defaultValue, {}, this.kind === 'query' ? 'numbers' : 'plain');
      if (value !== undefined) setOwn(variables, variable.name.value, value);
    }
    return variables;
  }
}
