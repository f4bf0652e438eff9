import { writeThroughFor } from '../../core/mutation/write-through.js';
import type { Log } from '../../core/storage/log.js';
import { EVERYTHING } from '../../core/tags.js';
import type { SchemaTypes } from '../../core/types/schema-types.js';
import { HintPolicy } from '../execution/hint-policy.js';
import { Invalidator } from '../execution/invalidator.js';
import { Queries } from '../execution/queries.js';
import { Stamper } from '../execution/stamper.js';
import { Subscriptions } from '../execution/subscriptions.js';
import { Writes } from '../execution/writes.js';
import { Announcer } from '../fleet/announcer.js';
import { UnderWay } from '../fleet/under-way.js';
import { Judge } from '../insight/judge.js';
import type { Monitor } from '../insight/monitor.js';
import { ScopeAdvice } from '../insight/scope-advice.js';
import { Verifier } from '../insight/verifier.js';
import type { QuellOptions } from '../options/options.js';
import { errorFormatter, type FormatErrors } from '../refusal.js';
import { RemoteServer } from '../remote/remote-server.js';
import type { Target } from '../remote/upstream-options.js';
import { resolverAdvice } from '../resolvers/resolver-advice.js';
import { LocalResolvers, type Resolvers } from '../resolvers/resolvers.js';
import { Background } from '../shadow/background.js';
import { ShadowGuards } from '../shadow/shadow-guards.js';
import { Shadow } from '../shadow/shadow.js';
import { openSources } from '../sources/open.js';
import type { Sources } from '../sources/sources.js';
import type { Stored } from './engine.js';

export interface ExecutionParts extends Stored {
  readonly types: SchemaTypes;
  readonly version: string;
  readonly log: Log;
  readonly target: Target | undefined;
  readonly monitor: Monitor;
  readonly formatErrors: FormatErrors;
}

/** What runs queries, mutations and subscriptions, and what checks the answers. */
export interface Execution {
  readonly resolvers: Resolvers;
  readonly sources: Sources | undefined;
  readonly stamper: Stamper;
  readonly queries: Queries;
  readonly writes: Writes;
  readonly subscriptions: Subscriptions;
  readonly invalidator: Invalidator;
  readonly underWay: UnderWay;
  readonly givesHints: boolean;
  readonly judge: Judge;
  readonly background: Background | undefined;
  readonly shadow: Shadow | undefined;
  readonly shadowGuards: ShadowGuards | undefined;
}

export function assembleExecution(options: QuellOptions, parts: ExecutionParts): Execution {
  const { engine, rules, timeline, responses, types, version, log, target, monitor, formatErrors } = parts;
  const { ledger } = engine;
  const isShadow = !!options.shadow;
  const invalidator = new Invalidator(ledger, monitor);
  const announcer = new Announcer({
    log,
    version,
    isStrict: !!options.strictWrites,
    onError: monitor.storeFailed,
  });
  const underWay = new UnderWay();
  const sources = openSources(options, { log, version, ledger, timeline, invalidator, monitor });
  const stamper = new Stamper(ledger, timeline, sources?.polls);
  const judge = new Judge({ engine, types, options, stamper, invalidator, announcer, underWay, monitor });
  const background = isShadow ? new Background(judge.onError) : undefined;
  const shadowGuards = background && new ShadowGuards(monitor, background);
  const capped = target
    ? new RemoteServer(target, () => invalidator.append([EVERYTHING], 'mutation'), isShadow)
    : new LocalResolvers(options, types, resolverAdvice(rules, isShadow ? types : undefined));
  const resolvers = shadowGuards?.uncapped(capped) ?? capped;
  const { instrumenter } = engine;
  const hintPolicy = new HintPolicy(options, instrumenter, types);
  const queries = new Queries({
    engine,
    resolvers,
    responses,
    hintPolicy,
    // In shadow mode the app's `formatError` has seen each error already, and may log it.
    formatErrors: isShadow ? errorFormatter(undefined, judge.onError) : formatErrors,
    verifier: options.verify && !isShadow ? new Verifier(judge, instrumenter, options.verify) : undefined,
    scopeAdvice: process.env.NODE_ENV === 'production' ? undefined : new ScopeAdvice(monitor.warn),
  });
  const shadow =
    background &&
    new Shadow({
      share: Number(options.shadow),
      background,
      instrumenter,
      resolvers,
      queries,
      stamper,
      judge,
      hintPolicy,
      formatErrors,
      monitor,
    });
  const writes = new Writes({
    engine,
    resolvers,
    invalidator,
    map: options.mutationMap ?? {},
    hasSources: !!sources,
    writeThrough: writeThroughFor(options.writeThrough, engine),
    hintPolicy,
    formatErrors,
    announcer,
  });
  const subscriptions = new Subscriptions(
    { engine, polls: sources?.polls, writes, invalidator, monitor, formatErrors },
    options,
  );
  return {
    resolvers,
    sources,
    stamper,
    queries,
    writes,
    subscriptions,
    invalidator,
    underWay,
    givesHints: hintPolicy.isOn,
    judge,
    background,
    shadow,
    shadowGuards,
  };
}
