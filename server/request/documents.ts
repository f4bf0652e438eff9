import {
  getOperationAST,
  GraphQLError,
  NoSchemaIntrospectionCustomRule,
  print,
  versionInfo,
  type DocumentNode,
  type GraphQLSchema,
  type ValidationRule,
} from 'graphql';
import { hash } from 'node:crypto';
import { entryOf } from '../../core/maps.js';
import { hasUnkeyedDirective } from '../../core/plan/directives.js';
import { Operation } from '../../core/plan/operation.js';
import { Lru } from '../../core/storage/lru.js';
import type { Limits } from '../guards/limits.js';
import { parseWithinLimits, validateDocument } from '../guards/size/size.js';
import type { QuellOptions } from '../options/options.js';
import type { Refusal } from '../refusal.js';
import { invalid, refuse, toRefusal } from '../refusal.js';
import type { AllowList } from './allow-list.js';
import { spareScans } from './error-locations.js';

/** A valid operation, with a short name for use in keys. */
export interface Known {
  readonly id: string;
  readonly text: string;
  readonly operation: Operation;
  readonly isCacheable: boolean;
}

interface Judged {
  readonly document: DocumentNode;
  readonly isAllowed: boolean;
  readonly errors: readonly GraphQLError[];
  readonly operations: Map<string, Known>;
}

/** A token, its nodes and their locations, with their share of the rewritten copy. */
const TOKEN_BYTES = 420;
const DOCUMENT_BYTES = 1500;
const KEEP_MS = 10 * 60_000;

/** Parses and validates each document once, under one set of size limits. */
export class Documents {
  readonly judged: Lru<Judged>;
  readonly #hosted = new WeakMap<DocumentNode, Map<string | undefined, Known>>();
  readonly #schema: GraphQLSchema;
  readonly #limits: Limits;
  readonly #rules: readonly ValidationRule[];
  readonly #allowList: AllowList | undefined;
  readonly #nextId: () => string;

  constructor(
    options: QuellOptions,
    limits: Limits,
    maxBytes: number,
    allowList: AllowList | undefined,
    nextId: () => string,
  ) {
    this.judged = new Lru(maxBytes);
    this.#schema = options.schema;
    this.#limits = limits;
    this.#allowList = allowList;
    this.#nextId = nextId;
    this.#rules = [
      ...(options.introspection === false ? [NoSchemaIntrospectionCustomRule] : []),
      ...(versionInfo.major >= 17 || options.execute || options.upstream ? [noIncrementalDelivery] : []),
      ...(options.validationRules ?? []),
    ];
  }

  /** Throws a refusal. The server's own calls are `trusted`, and so need not be on the allow-list. */
  operation(
    text: string | DocumentNode,
    operationName: string | undefined,
    trusted: boolean,
    maxErrors?: number,
  ): Known {
    if (typeof text !== 'string') return this.#ofHost(text, operationName);
    const judged = this.judged.get(text) ?? this.#judge(text, maxErrors);
    if (!judged.isAllowed && !trusted) {
      throw refuse(403, 'OPERATION_NOT_ALLOWED', "This document is not on the server's allow-list.");
    }
    if (judged.errors.length > 0) throw invalid('GRAPHQL_VALIDATION_FAILED', judged.errors);
    let known = judged.operations.get(operationName ?? '');
    if (!known)
      judged.operations.set(
        operationName ?? '',
        (known = this.#choose(text, judged.document, operationName)),
      );
    return known;
  }

  #judge(text: string, maxErrors: number | undefined): Judged {
    let document: DocumentNode;
    try {
      document = parseWithinLimits(text, this.#limits);
    } catch (error) {
      const isSyntax = error instanceof GraphQLError && !error.extensions.code;
      throw isSyntax ? invalid('GRAPHQL_PARSE_FAILED', [error]) : toRefusal(error);
    }
    const errors = validateDocument(this.#schema, document, this.#rules, maxErrors);
    const judged = {
      document,
      errors,
      isAllowed: this.#allowList?.has(document) ?? true,
      operations: new Map(),
    };
    if (errors.length > 0) return judged;
    spareScans(document);
    // Each operation that is run has its own rewritten copy of the document.
    const copies = document.definitions.filter(({ kind }) => kind === 'OperationDefinition').length;
    let bytes = DOCUMENT_BYTES * copies;
    for (let token = document.loc?.startToken; token; token = token.next ?? undefined) {
      bytes += TOKEN_BYTES * (0.8 + 0.2 * copies);
    }
    this.judged.set(text, judged, bytes, Date.now() + KEEP_MS);
    return judged;
  }

  /** A host may parse one text again and again, or edit what it has parsed, so the name comes from the nodes. */
  #ofHost(document: DocumentNode, operationName: string | undefined): Known {
    const operations = entryOf(this.#hosted, document, () => new Map<string | undefined, Known>());
    return entryOf(operations, operationName, () => {
      const known = this.#choose(print(document), document, operationName);
      return { ...known, id: `#${hash('sha256', `${operationName} ${known.text}`, 'base64url')}` };
    });
  }

  #choose(text: string, document: DocumentNode, operationName: string | undefined): Known {
    const fail = (message: string): Refusal =>
      invalid('OPERATION_RESOLUTION_FAILED', [new GraphQLError(message)]);
    const definition = getOperationAST(document, operationName);
    if (!definition) {
      if (operationName) throw fail(`Unknown operation named "${operationName}".`);
      throw fail('Must provide operation name if query contains multiple operations.');
    }
    if (!this.#schema.getRootType(definition.operation)) {
      throw fail(`Schema is not configured to execute ${definition.operation} operation.`);
    }
    const operation = new Operation(text, document, definition);
    return { id: this.#nextId(), text, operation, isCacheable: !hasUnkeyedDirective(operation) };
  }
}

const noIncrementalDelivery: ValidationRule = (context) => ({
  Directive(node) {
    if (node.name.value !== 'defer' && node.name.value !== 'stream') return;
    const message = `This server answers each operation whole, and does not support @${node.name.value}.`;
    context.reportError(new GraphQLError(message, { nodes: node }));
  },
});
