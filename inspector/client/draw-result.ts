import { element, type Child } from './element.js';
import { sourceFinder, type FieldSource, type SourceOptions } from './field-sources.js';
import { linesOf, type Leaf } from './result-lines.js';
import { adoptStyles } from './result-styles.js';

export interface DrawnResult {
  /** A tally of the sources, and the data under it. Each marked value has a `data-source` attribute. */
  readonly element: HTMLElement;
  /** How many values came from each source. A list of scalars is one value. */
  readonly counts: Readonly<Record<FieldSource, number>>;
}

const NAMES: Record<FieldSource, string> = {
  browser: 'browser cache',
  server: 'server cache',
  resolver: 'resolver',
};

/** The tally counts every value, but tens of thousands of lines would be slow to lay out. */
const MAX_LINES = 1500;

/** Draws a result's `data`, with each value marked by where it came from: by a shape, a colour and words. */
export function drawResult(data: object, options: SourceOptions = {}): DrawnResult {
  adoptStyles();
  const sourceAt = sourceFinder(options);
  const isForecast = !!options.trace?.isShadow && options.trace.cache !== 'bypass';
  const counts = { browser: 0, server: 0, resolver: 0 };
  const lines = linesOf(data);
  const shown = element('div', { class: 'quell-data', tabindex: '0', role: 'group', 'aria-label': 'Data' });

  for (const [index, { depth, parts }] of lines.entries()) {
    const sources = parts.map((part) => (typeof part === 'string' ? undefined : sourceAt(part.path)));
    for (const source of sources) if (source) counts[source]++;
    if (index >= MAX_LINES) continue;
    const drawn = parts.map((part, at) =>
      typeof part === 'string' ? part : field(part, sources[at], isForecast),
    );
    const line = element('div', { class: 'quell-line' }, ...drawn);
    line.style.setProperty('--quell-depth', String(depth));
    shown.append(line);
  }
  if (lines.length > MAX_LINES)
    shown.append(`… and ${(lines.length - MAX_LINES).toLocaleString('en')} more lines.`);

  // A trace knows of no browser, so that source is listed only for a caller that can name it.
  const listed: FieldSource[] = options.sourceOf ? ['browser', 'server', 'resolver'] : ['server', 'resolver'];
  const heading = options.trace || options.sourceOf ? tally(listed, counts) : '';
  return { element: element('div', { class: 'quell-result' }, heading, shown), counts };
}

function field({ key, value }: Leaf, source: FieldSource | undefined, isForecast: boolean): HTMLElement {
  // Isolated, so that right-to-left text does not reorder its neighbours.
  const text = element('bdi', {}, JSON.stringify(value));
  const parts: Child[] = [key === undefined ? '' : `${key}: `];
  if (source) {
    const title = `${isForecast && source !== 'browser' ? 'would come ' : ''}from the ${NAMES[source]}`;
    parts.push(
      element('span', { 'data-source': source, title }, text),
      element('span', { class: 'quell-unseen' }, ` ${title}`),
    );
  } else parts.push(text);
  return element('span', { class: 'quell-field' }, ...parts);
}

function tally(sources: readonly FieldSource[], counts: DrawnResult['counts']): HTMLElement {
  const items = sources.map((source) =>
    element(
      'li',
      { 'data-source': source, class: counts[source] === 0 ? 'quell-none' : '' },
      element('b', {}, counts[source].toLocaleString('en')),
      element('small', {}, NAMES[source]),
    ),
  );
  return element('ul', { class: 'quell-tally', 'aria-label': 'Values by source' }, ...items);
}
