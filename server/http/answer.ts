import type { CacheStatus } from '../../core/upstream/reply.js';
import { jsonFor, type Finished } from '../execution/outcome.js';
import type { Exchange } from '../pipeline/exchange.js';
import type { Results } from '../pipeline/pipeline.js';
import { Refusal, type FormatErrors } from '../refusal.js';
import type { Prepared } from '../request/preparer.js';

/** The body for one HTTP request. */
export interface HttpAnswer {
  readonly body: string | Buffer;
  readonly cache: CacheStatus;
  /** Set if `body` is its own, untouched. */
  readonly finished?: Finished;
}

/** The results of a request's operations as one body. */
export function toHttpAnswer(
  { items, batch }: Exchange,
  results: Results,
  formatErrors: FormatErrors,
): HttpAnswer {
  const answers = results.map((result, index): HttpAnswer => {
    if (result instanceof Refusal)
      return { body: JSON.stringify({ errors: formatErrors(result.errors) }), cache: 'bypass' };
    const { finished, cache } = result;
    return finished.hints === undefined
      ? { body: finished.body, cache, finished }
      : { body: jsonFor(finished, items[index] as Prepared), cache };
  });
  if (!batch) return answers[0]!;
  const statuses = new Set(answers.map(({ cache }) => cache));
  const mixed = statuses.has('hit') || statuses.has('partial') ? 'partial' : 'miss';
  const body = `[${answers.map((each) => each.body.toString()).join()}]`;
  return { body, cache: statuses.size === 1 ? answers[0]!.cache : mixed };
}
