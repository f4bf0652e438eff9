import type { Request, Response } from 'express';
import type { MaybePromise } from '../../core/json.js';
import { kindOf } from '../../core/option-checks.js';
import { FieldKeys } from '../../core/plan/field-keys.js';
import type { Partition } from '../../core/records/entry.js';
import type { QuellOptions } from '../options/options.js';
import { digestText } from '../schema/digest.js';
import type { Prepared } from './preparer.js';

/** Who is asking, and what that means for the cache. */
export interface Caller {
  readonly context: unknown;
  /** Null for a caller with neither a session nor credentials. The first character tells which it is made of. */
  readonly identity: string | null;
  readonly vary: string;
  readonly bypass: boolean;
}

/** What `execute()` and its kin take in place of a request. */
export interface CallerOptions {
  context?: unknown;
  /** Who is asking, as the `session` option would say it. `false` says that all callers see the same. */
  session?: string | number | null | false | undefined;
  /** What the `vary` option would say. */
  vary?: string | null | undefined;
  bypass?: boolean | undefined;
}

const ANONYMOUS: Caller = { context: undefined, identity: null, vary: '', bypass: false };
const UNSPLIT: Partition = { own: '', shared: '' };

export type SessionOptions = Pick<QuellOptions, 'context' | 'session' | 'vary' | 'bypass'>;

export type ReadCaller = (
  req: Request,
  res: Response,
  operation: { readonly requestID: string },
) => MaybePromise<Caller>;

/** Builds the function that tells a request's caller. With `onFault`, one who cannot be told bypasses the cache. */
export function callerReader(
  options: SessionOptions,
  onFault?: (thrown: unknown, request: { readonly requestID: string }) => void,
): ReadCaller {
  const { context, session, vary, bypass } = options;
  // With no name for the caller, two that differ in their credentials may still be given different answers.
  const byHeader = (req: Request): string | null => (session === false ? null : credentialsOf(req));

  if (!context && !session && !vary && !bypass) {
    return (req) => {
      const identity = byHeader(req);
      return identity === null ? ANONYMOUS : { ...ANONYMOUS, identity };
    };
  }
  // `context` goes first: it is where a bad token is refused, and it may leave on the request what `session` reads.
  return async (req, res, { requestID }) => {
    const own = await context?.(req, res, { requestID });
    try {
      return {
        context: own,
        identity: (session ? identityOf(await session(req)) : null) ?? byHeader(req),
        vary: varyOf(await vary?.(req)),
        bypass: !!(await bypass?.(req)),
      };
    } catch (thrown) {
      if (!onFault) throw thrown;
      onFault(thrown, { requestID });
      return { ...ANONYMOUS, context: own, bypass: true };
    }
  };
}

export function directCaller(options: SessionOptions, given: CallerOptions, runsResolvers = true): Caller {
  const { context, session, vary, bypass = false } = given;
  if (context !== undefined && session === undefined && options.session !== false) {
    throw new TypeError(
      'QuellCache: "context" needs "session" too, or one caller could be served another\'s data. ' +
        'Pass an id, null for nobody, or false if all callers see the same.',
    );
  }
  // Where callers differ, a call that names none is not a guest's: its resolvers have no context, or find one elsewhere.
  const isInternal =
    runsResolvers && context === undefined && session === undefined && !!(options.context ?? options.session);
  const identity = isInternal ? 'internal' : identityOf(session === false ? null : session);
  return { context, identity, vary: varyOf(vary), bypass };
}

/** A query's own directives may change any field, so they split the cache as `vary` does. */
export function partitionFor(
  { operation, given, key }: Prepared,
  { identity, vary }: Caller,
  metaKey = '',
): Partition {
  const { definition } = operation;
  const hasDirectives = definition.directives?.length && key !== undefined;
  const directives = hasDirectives
    ? new FieldKeys(operation.variablesFrom(given), digestText).directives(definition)
    : '';
  const isSplit = vary !== '' || directives !== '';
  if (identity === null && !isSplit) return UNSPLIT;
  const name = (who: string | null): string =>
    `@${digestText(JSON.stringify([who, vary, directives && directives + metaKey]))}:`;
  const shared = isSplit ? name(null) : '';
  return { own: identity === null ? shared : name(identity), shared };
}

function credentialsOf(req: Request): string | null {
  const { authorization, cookie } = req.headers;
  // A browser cannot set a socket's headers, so its token comes in these.
  const { connectionParams } = req as { connectionParams?: unknown };
  if (!cookie && !connectionParams) return authorization ? `a${authorization}` : null;
  return `c${JSON.stringify([authorization, cookie, connectionParams])}`;
}

function identityOf(session: unknown): string | null {
  if (session === null || session === undefined) return null;
  // As text, every object would be the same session.
  if (typeof session !== 'string' && !Number.isFinite(session)) {
    throw new TypeError(`QuellCache: "session" must give a string or null, not ${kindOf(session)}.`);
  }
  return `s${session as string}`;
}

function varyOf(vary: unknown): string {
  if (typeof (vary ?? '') !== 'string')
    throw new TypeError(`QuellCache: "vary" must give a string, not ${kindOf(vary)}.`);
  return (vary ?? '') as string;
}
