import { drawResult, type DrawnResult } from 'quellkit/inspector/client';
import { byId, problem } from '../dom.js';
import { formatMs } from '../format.js';
import type { Run } from '../runner.js';

const MAX_ERRORS = 20;

/** Gives the number of values from each source, if there is data. */
export function showResult(run: Run): DrawnResult['counts'] | undefined {
  const { data, errors, replied, trace } = run;
  const drawn = data
    ? drawResult(data, { trace, sourceOf: (path) => (has(replied, path) ? undefined : 'browser') })
    : undefined;
  byId('verdict').textContent = verdictOf(run);
  byId('result').replaceChildren(
    ...errors.slice(0, MAX_ERRORS).map(({ message, extensions }) => problem(message, extensions?.code)),
    drawn?.element ?? '',
  );
  return drawn?.counts;
}

function has(data: unknown, path: string): boolean {
  const step = (parent: unknown, key: string): unknown =>
    typeof parent === 'object' && parent !== null && Object.hasOwn(parent, key)
      ? Reflect.get(parent, key)
      : undefined;
  return path.split('.').reduce(step, data) !== undefined;
}

function verdictOf({ data, event, trace }: Run): string {
  if (!data || !event) return 'No data';
  const caches =
    event.kind === 'mutation'
      ? 'Mutation'
      : `Browser ${event.cache}${trace ? `, server ${trace.cache}` : ''}`;
  return `${caches} · ${formatMs(event.durationMs)} ms`;
}
