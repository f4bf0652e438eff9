import type { GraphQLFormattedError } from 'graphql';
import type { Measure } from '../../inspect/types.js';
import { ROUTES, type RouteLimits } from '../../routes.js';
import { byId, element, problem } from '../dom.js';
import { inspect } from '../inspect.js';
import type { Operation } from '../operation.js';
import type { Target } from '../runner.js';
import { Slider } from './slider.js';

const TYPING_PAUSE_MS = 200;

/** The route, the sliders that tighten its limits, and what the guards make of the editor's operation. */
export class GuardsPanel {
  readonly #operation: () => Operation;
  readonly #sliders = {
    maxCost: new Slider('maxCost', 'Cost limit', [5, 10, 20, 50, 100, 200, 500, 1000, 5000, 20_000]),
    depthMax: new Slider('depthMax', 'Depth limit', [1, 2, 3, 4, 5, 6, 7]),
    ipRate: new Slider('ipRate', 'Requests a second', [1, 2, 3, 5, 8, 20, 50]),
  };
  #url = '';
  #timer: number | undefined;

  constructor(operation: () => Operation, onSend: (count: number) => void) {
    this.#operation = operation;
    for (const route of Object.values(ROUTES)) {
      const choice = element('input', { type: 'radio', name: 'route', checked: route === ROUTES.main });
      choice.onchange = () => this.#choose(route);
      byId('route').append(element('label', {}, choice, element('code', {}, route.path)));
    }
    byId('sliders').append(...Object.values(this.#sliders).map((slider) => slider.element));
    byId('send-one').onclick = () => onSend(1);
    byId('send-ten').onclick = () => onSend(10);
    this.#choose(ROUTES.main);
  }

  target(): Target {
    const { maxCost, depthMax, ipRate } = this.#sliders;
    return {
      url: this.#url,
      costOptions: { maxCost: maxCost.limit, depthMax: depthMax.limit, ipRate: ipRate.limit },
    };
  }

  measureSoon(): void {
    clearTimeout(this.#timer);
    const timer = (this.#timer = window.setTimeout(async () => {
      const measure = await this.#measure();
      // The query has changed again, and this is the measure of the old one.
      if (timer !== this.#timer) return;
      const measured = 'problem' in measure ? undefined : measure;
      this.#sliders.maxCost.setMeasured(measured?.cost);
      this.#sliders.depthMax.setMeasured(measured?.depth);
      byId('unmeasured').textContent = 'problem' in measure ? `Not measured. ${measure.problem}` : '';
    }, TYPING_PAUSE_MS));
  }

  async #measure(): Promise<Measure> {
    try {
      return await inspect.measure(this.#operation());
    } catch (error) {
      return { problem: (error as Error).message };
    }
  }

  #choose({ path, limits }: { path: string; limits: RouteLimits }): void {
    this.#url = path;
    for (const [name, slider] of Object.entries(this.#sliders))
      slider.reset(limits[name as keyof RouteLimits]);
    byId('guard-verdict').replaceChildren();
  }
}

/** Each outcome is a request's refusal, or undefined if it was answered. */
export function showOutcomes(outcomes: (GraphQLFormattedError | undefined)[]): void {
  const refusals = outcomes.filter((refusal) => refusal !== undefined);
  const last = refusals.at(-1);
  byId('guard-verdict').replaceChildren(
    element(
      'p',
      { className: 'outcome' },
      `${outcomes.length - refusals.length} answered, ${refusals.length} refused.`,
    ),
    last ? problem(last.message, last.extensions?.code) : '',
  );
}
