import type { BaseContext, GraphQLRequestContext, GraphQLRequestExecutionListener } from '@apollo/server';
import {
  execute,
  type ExecutionArgs,
  type GraphQLError,
  type GraphQLFormattedError,
  type GraphQLResolveInfo,
} from 'graphql';
import { fieldNode, selectionSet } from '../../core/syntax/nodes.js';
import { partsOf, type HostAnswer } from '../hosts/plugins/hosted.js';
import { Refusal } from '../refusal.js';
import type { Execute } from '../resolvers/foreign-executor.js';
import { setCacheControl } from '../resolvers/run-time-lifetimes.js';
import { Loan } from './loan.js';

export type FormatError = (formatted: GraphQLFormattedError, error: unknown) => GraphQLFormattedError;

/** What the cache would be given for a request, and what is done with the result of one that it leaves alone. */
export interface Cache {
  answer(execute: Execute): Promise<HostAnswer | Refusal | undefined>;
  wrote(result: unknown): Promise<void>;
}

/** Apollo tells no plugin its `rootValue`, but each execution shows it. */
export interface Root {
  seen?: { readonly value: unknown };
}

const NOTHING = selectionSet([fieldNode('__typename')]);
const UNNAMED = { kind: 'Name', value: 'unnamed' };
const INTERNAL = { code: 'INTERNAL_SERVER_ERROR' };

/**
 * One request's execution. Apollo runs what the cache lacks in place of the caller's document, and the answer
 * replaces its result before any plugin's `willSendResponse`.
 */
export class Execution<Context extends BaseContext> {
  readonly loan = new Loan();
  readonly #request: GraphQLRequestContext<Context>;
  readonly #formatError: FormatError | undefined;
  readonly #lastRoot: Root;
  readonly #root: Root = {};

  constructor(request: GraphQLRequestContext<Context>, lastRoot: Root, formatError: FormatError | undefined) {
    this.#request = request;
    this.#lastRoot = lastRoot;
    this.#formatError = formatError;
  }

  async start(cache: Cache): Promise<GraphQLRequestExecutionListener<Context>> {
    const request = this.#request;
    const { document, operation } = request;
    const answering = cache.answer((args) => this.loan.take(args.document) ?? this.#runAgain(args));
    const first = await Promise.race([this.loan.asked, answering]);
    this.loan.close();
    if (!first) {
      const isMutation = (operation?.operation as string | undefined) === 'mutation';
      return isMutation ? { executionDidEnd: () => cache.wrote(this.#result()) } : {};
    }

    const isHeld = !('definitions' in first);
    const nothing = { ...operation!, variableDefinitions: [], directives: [], selectionSet: NOTHING };
    const [own, ...fragments] = isHeld ? [nothing] : first.definitions;
    // Other plugins may still be judging the document, so all of the caller's stays in it. Of two definitions with one
    // name, graphql-js runs the last.
    const name = operation!.name ?? UNNAMED;
    const { operationName } = request.request;
    const definitions = [...document!.definitions, { ...own, name }, ...fragments];
    Object.assign(request, { document: { ...document, definitions } });
    request.request.operationName = name.value;
    return {
      ...(!isHeld && { willResolveField: ({ info }) => this.#watch(info) }),
      executionDidEnd: async (error) => {
        Object.assign(request, { document });
        request.request.operationName = operationName;
        const result = this.#result();
        if (error) this.loan.fail(error);
        else this.loan.repay({ data: result?.data, errors: request.errors ?? [] });
        // Apollo is about to answer with the same error.
        if (error) await answering.catch(() => undefined);
        else this.#deliver((await answering)!, result?.errors);
      },
    };
  }

  #result():
    { data?: Record<string, unknown> | null; errors?: readonly GraphQLFormattedError[] } | undefined {
    const { body } = this.#request.response;
    return body?.kind === 'single' ? body.singleResult : undefined;
  }

  #watch(info: GraphQLResolveInfo): () => void {
    this.#lastRoot.seen = this.#root.seen ??= { value: info.rootValue };
    return () => {
      const { cacheControl } = info as { cacheControl?: { cacheHint?: { scope?: string } } };
      if (cacheControl?.cacheHint?.scope === 'PRIVATE') setCacheControl(info, 'private');
    };
  }

  /** For a reply that did not merge, and for what runs behind a hit. Apollo's hooks for fields are in the schema. */
  #runAgain(args: ExecutionArgs): ReturnType<Execute> {
    const root = this.#root.seen ?? this.#lastRoot.seen;
    if (!root)
      throw new Error('quellApollo: Apollo Server has not yet run a resolver, so its rootValue is unknown.');
    return execute({ ...args, rootValue: root.value, fieldResolver: undefined });
  }

  #deliver(answer: HostAnswer | Refusal, formatted: readonly GraphQLFormattedError[] = []): void {
    const { response, overallCachePolicy, errors: raised = [] } = this.#request;
    if (answer instanceof Refusal) {
      response.http.status = answer.status;
      response.body = {
        kind: 'single',
        singleResult: { errors: answer.errors.map((error) => error.toJSON()) },
      };
      return;
    }
    const errors = answer.finished.errors?.map((error) => {
      const index = raised.findIndex((each) => each === error || isRepeat(each, error));
      const own = formatted[index];
      if (!own) return this.#format(error);
      return own.locations ? { ...own, locations: error.locations! } : own;
    });
    response.body = { kind: 'single', singleResult: { ...partsOf(answer), ...(errors && { errors }) } };
    Object.assign(this.#request, { errors: answer.finished.errors });
    // Apollo has seen the hints of only those fields that ran.
    if (answer.cache === 'hit' || answer.cache === 'partial') overallCachePolicy.restrict({ maxAge: 0 });
  }

  /** An error that Apollo has not seen. Its own `formatError` is out of a plugin's reach, and may mask it. */
  #format(error: GraphQLError): GraphQLFormattedError {
    const extensions = { ...INTERNAL, ...error.extensions };
    Reflect.deleteProperty(extensions, 'http');
    const { message, ...place } = error.toJSON();
    const masked = { message: 'Internal server error', ...place, extensions: INTERNAL };
    try {
      return this.#formatError?.({ message, ...place, extensions }, error) ?? masked;
    } catch {
      return masked;
    }
  }
}

function isRepeat(first: GraphQLError, again: GraphQLError): boolean {
  return first.message === again.message && first.path?.join() === again.path?.join();
}
