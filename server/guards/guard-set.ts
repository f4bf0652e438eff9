import type { Request, Response } from 'express';
import type { Options } from 'express-rate-limit';
import type { MaybePromise } from '../../core/json.js';
import type { Check } from '../../core/option-checks.js';
import { refuse, type Refusal } from '../refusal.js';
import type { Prepared } from '../request/preparer.js';
import { tighten, type Limits } from './limits.js';
import type { Count, Counter } from './rate/counter.js';
import { bucketFor, type RateOptions } from './rate/rate-key.js';

export const GUARD_NAMES = ['rateLimit', 'costLimit', 'depthLimit'] as const;
export type GuardName = (typeof GUARD_NAMES)[number];

export const guardNames: Check = [
  `an array of ${GUARD_NAMES.map((name) => `"${name}"`).join(', ')}`,
  (value) => Array.isArray(value) && value.every((name) => GUARD_NAMES.includes(name as GuardName)),
];

/** The operations of one request, as the guards see them. */
export interface Guarded {
  /** The valid ones. */
  readonly operations: readonly Prepared[];
  /** All of them, valid or not. */
  readonly count: number;
}

const COST_WINDOW_MS = 1000;

/** The verdicts of the three guards under one set of limits, for any transport. Each throws a refusal. */
export class GuardSet {
  readonly limits: Limits;
  readonly windowMs: number;
  /** Operations in a window, or the function that tells them for a request. */
  readonly rate: Options['limit'];
  readonly rateOptions: RateOptions;
  readonly #counter: Counter;
  readonly #name: string;

  /** `name` keeps this set's counters apart from those of others, and is the same on every instance. */
  constructor(counter: Counter, rateOptions: RateOptions, limits: Limits, name: string, ownRate?: number) {
    this.limits = limits;
    const { windowMs = 1000, limit, max } = rateOptions;
    this.windowMs = windowMs;
    // A route's own `ipRate` outranks the limit for all routes.
    this.rate = ownRate ?? limit ?? max ?? limits.ipRate;
    this.rateOptions = rateOptions;
    this.#counter = counter;
    this.#name = name;
  }

  /** Has the named guards judge a request. It is `read` only once the rate limit has let it in. */
  async judge<Read extends Guarded>(
    names: readonly GuardName[],
    req: Request,
    res: Response,
    read: () => MaybePromise<Read>,
  ): Promise<Read> {
    const chargeRest = names.includes('rateLimit') ? await this.#admit(req, res) : undefined;
    const guarded = await read();
    if (chargeRest) await chargeRest(guarded);
    if (names.includes('depthLimit')) this.checkDepth(guarded);
    const charging = names.includes('costLimit') && this.checkCost(guarded, req, res);
    if (charging) await charging;
    return guarded;
  }

  checkDepth({ operations }: Guarded): void {
    for (const prepared of operations) {
      const limit = tighten(this.limits, prepared.costOptions).depthMax;
      const measured = prepared.measure(this.limits).depth;
      if (measured <= limit) continue;
      const message = `The operation's depth is ${measured}, above the limit of ${limit}.`;
      throw refuse(400, 'DEPTH_LIMIT_EXCEEDED', message, {
        extensions: { parameter: 'depthMax', measured, limit },
      });
    }
  }

  /** Gives a promise only where there is a `costRate` to charge. */
  checkCost({ operations }: Guarded, req: Request, res: Response): Promise<void> | undefined {
    let total = 0;
    let rate = Infinity;
    for (const prepared of operations) {
      const { maxCost: limit, costRate = Infinity } = tighten(this.limits, prepared.costOptions);
      const measured = prepared.measure(this.limits).cost;
      if (measured > limit) {
        const message = `The operation's cost is ${measured}, above the limit of ${limit}.`;
        throw refuse(400, 'COST_LIMIT_EXCEEDED', message, {
          extensions: { parameter: 'maxCost', measured, limit },
        });
      }
      total += measured;
      rate = Math.min(rate, costRate);
    }
    return rate === Infinity ? undefined : this.#chargeCost(total, rate, req, res);
  }

  /** Counts one operation before the request is read, so that a flood costs no parsing. */
  async #admit(req: Request, res: Response): Promise<((guarded: Guarded) => Promise<void>) | undefined> {
    const bucket = await bucketFor(req, res, this.rateOptions);
    if (bucket === undefined) return undefined;
    const limit = typeof this.rate === 'function' ? await this.rate(req, res) : this.rate;
    const count = await this.countOperations(bucket, 1);
    if (count.total > limit) throw rateLimited('ipRate', count, limit);
    return (guarded) => this.chargeRest(guarded, bucket, count, limit);
  }

  /** Counts a request's further operations, and applies its `costOptions`. */
  async chargeRest(
    { operations, count }: Guarded,
    bucket: string,
    first: Count,
    baseLimit: number,
  ): Promise<void> {
    let further = count - 1;
    let limit = baseLimit;
    for (const prepared of operations) {
      if (prepared.operation.kind === 'mutation')
        further += Math.max(0, prepared.measure(this.limits).rootFields - 1);
      if (prepared.costOptions)
        limit = tighten({ ...this.limits, ipRate: limit }, prepared.costOptions).ipRate;
    }
    const counted = further > 0 ? await this.countOperations(bucket, further) : first;
    if (counted.total > limit) throw rateLimited('ipRate', counted, limit);
  }

  countOperations(bucket: string, amount: number): Promise<Count> {
    return this.#counter.count(`rate:${this.#name}:${bucket}`, amount, this.windowMs);
  }

  async #chargeCost(cost: number, limit: number, req: Request, res: Response): Promise<void> {
    const bucket = await bucketFor(req, res, this.rateOptions);
    if (bucket === undefined) return;
    const count = await this.#counter.count(`cost:${this.#name}:${bucket}`, cost, COST_WINDOW_MS);
    if (count.total > limit) throw rateLimited('costRate', count, limit);
  }
}

export function rateLimited(
  parameter: 'ipRate' | 'costRate',
  { total, resetMs }: Count,
  limit: number,
): Refusal {
  const unit = parameter === 'ipRate' ? 'operations' : 'cost points';
  const retryAfter = Math.max(1, Math.ceil(resetMs / 1000));
  return refuse(
    429,
    'RATE_LIMITED',
    `The rate limit is exceeded: ${total} ${unit}, above the limit of ${limit}.`,
    {
      extensions: { parameter, measured: total, limit, retryAfter },
      headers: { 'Retry-After': String(retryAfter) },
    },
  );
}
