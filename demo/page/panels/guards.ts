import type { Measure } from '../../backstage/types.js';
import { ROUTES, type RouteLimits } from '../../routes.js';
import { backstage } from '../backstage.js';
import { byId, element, problem } from '../dom.js';
import type { Operation } from '../operation.js';
import { post } from '../post.js';
import type { Target } from '../runner.js';
import { Slider } from './slider.js';

const TYPING_PAUSE_MS = 200;
const BURST = 10;
/** Under `BURST`, so that a burst is over its limit wherever the slider stands. */
const MAX_BURST_RATE = 5;

/** The route, the sliders that tighten its limits, and what the guards make of the editor's operation. */
export class GuardsPanel {
  readonly #operation: () => Operation;
  readonly #sliders = {
    maxCost: new Slider('maxCost', 'Cost limit', [5, 10, 20, 50, 100, 200, 500, 1000, 5000, 20_000]),
    depthMax: new Slider('depthMax', 'Depth limit', [1, 2, 3, 4, 5, 6, 7]),
    ipRate: new Slider('ipRate', 'Requests a second, for a burst', [1, 2, 3, 4]),
  };
  #url = '';
  #timer: number | undefined;

  constructor(operation: () => Operation, onSend: (count: number) => void) {
    this.#operation = operation;
    for (const route of Object.values(ROUTES)) {
      const choice = element('input', { type: 'radio', name: 'route' });
      choice.onchange = () => this.#choose(route);
      byId('route').append(element('label', {}, choice, element('code', {}, route.path)));
    }
    byId('sliders').append(...Object.values(this.#sliders).map((slider) => slider.element));
    byId('send-one').onclick = () => onSend(1);
    byId('send-ten').onclick = () => onSend(BURST);
    this.reset();
  }

  /** Back to the main route and its own limits. */
  reset(): void {
    byId('route').querySelector('input')!.checked = true;
    this.#choose(ROUTES.main);
  }

  target(): Target {
    const { maxCost, depthMax } = this.#sliders;
    return {
      url: this.#url,
      costOptions: { maxCost: maxCost.limit, depthMax: depthMax.limit },
    };
  }

  /** Sends the operation past the browser's cache, so that the guards see all of it, and shows what they did. */
  async sendWhole(count: number): Promise<void> {
    const { url, costOptions } = this.target();
    // The page's other requests count too, so a low rate for all of them would refuse the tour.
    const rate = count > 1 && { ipRate: this.#sliders.ipRate.limit };
    const body = { ...this.#operation(), costOptions: { ...costOptions, ...rate } };
    const replies = await Promise.all(Array.from({ length: count }, () => post(url, body)));
    const refused = replies.filter(({ data }) => data === undefined);
    const last = refused.at(-1)?.errors?.[0];
    byId('guard-verdict').replaceChildren(
      element(
        'p',
        { className: 'outcome' },
        `${count - refused.length} answered, ${refused.length} refused.`,
      ),
      last ? problem(last.message, last.extensions?.code) : '',
    );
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
      return await backstage.measure(this.#operation());
    } catch (error) {
      return { problem: (error as Error).message };
    }
  }

  #choose({ path, limits }: { path: string; limits: RouteLimits }): void {
    this.#url = path;
    this.#sliders.maxCost.reset(limits.maxCost);
    this.#sliders.depthMax.reset(limits.depthMax);
    this.#sliders.ipRate.reset(Math.min(limits.ipRate, MAX_BURST_RATE));
    byId('guard-verdict').replaceChildren();
  }
}
