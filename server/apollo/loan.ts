import type { DocumentNode, ExecutionResult, OperationDefinitionNode } from 'graphql';
import { AsyncResource } from 'node:async_hooks';
import { HEARING, type Hearing } from '../resolvers/run-time-lifetimes.js';

/**
 * Apollo Server executes once for a request, after its plugins' `executionDidStart`. That execution is lent to the
 * first attempt of the cache, which waits here for its result.
 */
export class Loan {
  /** Resolves when the cache has asked for an execution. */
  readonly asked: Promise<DocumentNode>;
  #ask!: (document: DocumentNode) => void;
  #settle: { resolve(result: ExecutionResult): void; reject(error: unknown): void } | undefined;
  #failure: { readonly error: unknown } | undefined;
  #isOpen = true;

  constructor() {
    this.asked = new Promise((resolve) => (this.#ask = resolve));
  }

  /** Undefined once the execution is spoken for. */
  take(document: DocumentNode): Promise<ExecutionResult> | undefined {
    if (this.#failure) throw this.#failure.error;
    if (!this.#isOpen) return undefined;
    this.#isOpen = false;
    this.#ask(heardHere(document));
    return new Promise((resolve, reject) => (this.#settle = { resolve, reject }));
  }

  close(): void {
    this.#isOpen = false;
  }

  repay(result: ExecutionResult): void {
    this.#settle?.resolve(result);
  }

  fail(error: unknown): void {
    this.#failure = { error };
    this.#settle?.reject(error);
  }
}

/** Apollo's execution runs outside our asynchronous context, by which `setCacheControl` finds its request. */
function heardHere(document: DocumentNode): DocumentNode {
  const [own, ...fragments] = document.definitions as [OperationDefinitionNode & { [HEARING]: Hearing }];
  const hear: Hearing['hear'] = AsyncResource.bind((...said) => own[HEARING].hear(...said));
  const definition = { ...own, [HEARING]: { hear } };
  return { ...document, definitions: [definition, ...fragments] };
}
