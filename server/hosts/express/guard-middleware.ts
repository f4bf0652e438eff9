import type { Request, RequestHandler, Response } from 'express';
import { rateLimit, type RateLimitInfo, type Store } from 'express-rate-limit';
import type { OutgoingHttpHeaders } from 'node:http';
import { isObject } from '../../../core/json.js';
import { GUARD_NAMES, rateLimited, type GuardName, type GuardSet } from '../../guards/guard-set.js';
import type { Count } from '../../guards/rate/counter.js';
import { bucketOf } from '../../guards/rate/rate-key.js';
import { isPreflight } from '../../http/read-request.js';
import type { Monitor } from '../../insight/monitor.js';
import type { Exchanges } from './exchanges.js';

export type Guards = Readonly<Record<GuardName | 'rateLimiter', RequestHandler>>;

/** A set of guards as Express middleware. Each works alone, in any order. */
export function guardMiddleware(exchanges: Exchanges, guards: GuardSet, monitor: Monitor): Guards {
  if (exchanges.isShadow) return shadowMiddleware(exchanges, guards);
  const rate = rateMiddleware(exchanges, guards, monitor);
  return {
    rateLimit: rate,
    rateLimiter: rate,
    costLimit: exchanges.middleware(guards.limits, (exchange, req, res) =>
      guards.checkCost(exchange, req, res),
    ),
    depthLimit: exchanges.middleware(guards.limits, (exchange) => guards.checkDepth(exchange)),
  };
}

function shadowMiddleware(exchanges: Exchanges, guards: GuardSet): Guards {
  const [rateLimit, costLimit, depthLimit] = GUARD_NAMES.map((name) =>
    exchanges.shadowMiddleware(guards.limits, async (exchange, req, res) => {
      await guards.judge([name], req, res, () => exchange);
    }),
  ) as [RequestHandler, RequestHandler, RequestHandler];
  return { rateLimit, rateLimiter: rateLimit, costLimit, depthLimit };
}

/** express-rate-limit names the caller, checks the proxy set-up and counts the request; we count the rest of it. */
function rateMiddleware(exchanges: Exchanges, guards: GuardSet, monitor: Monitor): RequestHandler {
  const options = guards.rateOptions;
  // Another express-rate-limit on the same request must not be taken for ours.
  const property = options.requestPropertyName ?? 'quellRateLimit';
  const infoOf = (req: Request): RateLimitInfo | undefined =>
    Reflect.get(req, property) as RateLimitInfo | undefined;
  const countOf = ({ used, resetTime }: RateLimitInfo): Count => ({
    total: used,
    resetMs: +resetTime! - Date.now(),
  });
  const warn = (cause: unknown): void =>
    monitor.warn({
      code: 'RATE_LIMIT_SETUP',
      message: cause instanceof Error ? cause.message : String(cause),
      cause,
    });

  const store: Store = {
    async increment(key) {
      const { total, resetMs } = await guards.countOperations(bucketOf(key, options), 1);
      return { totalHits: total, resetTime: new Date(Date.now() + resetMs) };
    },
    decrement: async (key) => void (await guards.countOperations(bucketOf(key, options), -1)),
    resetKey() {
      throw new Error('A rate window ends by itself, and cannot be reset.');
    },
  };
  const limiter = rateLimit({
    windowMs: guards.windowMs,
    legacyHeaders: false,
    logger: { warn, error: warn },
    handler: (req, res, next) =>
      exchanges.refuse(req, res, next, rateLimited('ipRate', countOf(infoOf(req)!), infoOf(req)!.limit)),
    ...options,
    limit: guards.rate,
    requestPropertyName: property,
    store,
    // We accept a port after the address, keep our counters apart ourselves, and may be built anywhere.
    validate: options.validate !== false && {
      ip: false,
      singleCount: false,
      creationStack: false,
      ...(isObject(options.validate) && options.validate),
    },
  });
  const chargeRest = exchanges.middleware(guards.limits, (exchange, req) => {
    const info = infoOf(req);
    return info && guards.chargeRest(exchange, bucketOf(info.key, options), countOf(info), info.limit);
  });

  const writesHeaders = options.standardHeaders || options.legacyHeaders;
  return (req, res, next) => {
    if (isPreflight(req)) return next();
    Reflect.set(req, property, undefined);
    const before = writesHeaders ? res.getHeaders() : undefined;
    void limiter(req, res, (error?: unknown) => {
      if (before && infoOf(req)?.limit === Infinity) restoreRateHeaders(res, before);
      return error ? exchanges.refuse(req, res, next, error) : chargeRest(req, res, next);
    });
  };
}

/** The headers take whole numbers, so a caller with no limit gets none of ours. Another limiter's stay. */
function restoreRateHeaders(res: Response, before: OutgoingHttpHeaders): void {
  if (res.headersSent) return;
  for (const name of res.getHeaderNames().filter((each) => /^(x-)?ratelimit\b/.test(each))) {
    const value = before[name];
    if (value === undefined) res.removeHeader(name);
    else res.setHeader(name, value);
  }
}
