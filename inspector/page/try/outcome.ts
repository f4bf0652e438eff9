import { drawResult, type Trace } from '../../client/index.js';
import { byId, code, element, note, type Child } from '../dom.js';
import { counted, formatDuration, formatNumber } from '../format.js';
import type { Outcome, ReplyError } from './send.js';

const MAX_ERRORS = 20;

const TITLES: Record<Trace['cache'], [done: string, forecast?: string]> = {
  hit: ['A hit', 'Would be a hit'],
  partial: ['A partial hit', 'Would be a partial hit'],
  miss: ['A miss', 'Would be a miss'],
  bypass: ['Ran past the cache'],
};

export function showOutcome({ status, data, errors, trace: traced }: Outcome): void {
  const problems = errors.slice(0, MAX_ERRORS).map(drawError);
  if (errors.length > MAX_ERRORS)
    problems.push(note(`… and ${counted(errors.length - MAX_ERRORS, 'more error')}.`));
  if (data === undefined) return show(`Refused, with status ${status}`, problems);

  const trace = traced instanceof Error ? null : traced;
  const title = trace ? TITLES[trace.cache][isForecast(trace) ? 1 : 0]! : 'Answered';
  show(errors.length > 0 ? `${title}, with ${counted(errors.length, 'error')}` : title, [
    trace ? facts(trace) : untraced(traced),
    ...problems,
    data ? drawResult(data, { trace }).element : note('There is no data.'),
    ...(trace ? executed(trace) : []),
  ]);
}

export function showFailure(error: unknown): void {
  show('No result', [element('p', { class: 'problem' }, (error as Error).message)]);
}

function show(title: string, body: Child[]): void {
  byId('outcome-title').textContent = title;
  byId('outcome-body').replaceChildren(...body);
}

/** Shadow mode foresees nothing for a mutation, or for a query whose check it has dropped. */
function isForecast({ isShadow, cache }: Trace): boolean {
  return isShadow && cache !== 'bypass';
}

function facts(trace: Trace): HTMLElement {
  const { durationMs, resolverMs, cost, depth } = trace;
  return note(
    `It took ${formatDuration(durationMs)}, and resolvers ${formatDuration(resolverMs)} of that. `,
    `Cost ${formatNumber(cost)}, depth ${formatNumber(depth)}.`,
    isForecast(trace)
      ? ' In shadow mode resolvers gave every value, and the marks say where it would have come from.'
      : '',
  );
}

function untraced(cause: Outcome['trace']): HTMLElement {
  const reason =
    cause instanceof Error
      ? cause.message
      : 'Another instance may have answered, or the endpoint does not use this cache.';
  return element('p', { class: 'caution' }, `There is no trace, so the fields are not marked. ${reason}`);
}

function executed(trace: Trace): Child[] {
  if (trace.executed.length === 0) return [];
  return [
    element('h3', {}, isForecast(trace) ? 'Resolvers would be asked for' : 'Resolvers were asked for'),
    ...trace.executed.map((text) => element('pre', {}, text)),
  ];
}

function drawError(error: ReplyError | null): HTMLElement {
  const kind = error?.extensions?.code;
  const location = error?.locations?.[0];
  const place = Array.isArray(error?.path)
    ? ` At ${error.path.join('.')}.`
    : location
      ? ` At line ${location.line}, column ${location.column}.`
      : '';
  const message = typeof error?.message === 'string' ? error.message : JSON.stringify(error);
  return element(
    'p',
    { class: 'problem' },
    typeof kind === 'string' ? code(kind) : '',
    message,
    element('span', { class: 'place' }, place),
  );
}
