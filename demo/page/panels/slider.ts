import { element } from '../dom.js';
import { formatNumber } from '../format.js';

/** One limit. It moves by stops, since costs span five orders of magnitude, and the last stop is the highest allowed. */
export class Slider {
  readonly element: HTMLElement;
  readonly #input = element('input', { type: 'range', min: '0' });
  readonly #limitText = element('b');
  readonly #measuredText = element('span', { className: 'measured' });
  readonly #allStops: number[];
  #stops: number[] = [];
  #measured: number | undefined;

  constructor(name: string, label: string, stops: number[]) {
    this.#allStops = stops;
    this.#input.id = name;
    this.#input.oninput = () => this.#draw();
    const caption = element('label', { htmlFor: name }, label);
    this.element = element(
      'div',
      { className: 'slider' },
      caption,
      this.#limitText,
      this.#measuredText,
      this.#input,
    );
  }

  get limit(): number {
    return this.#stops[this.#input.valueAsNumber]!;
  }

  /** A request can tighten a route's limit, and never loosen it. */
  reset(highest: number): void {
    this.#stops = [...this.#allStops.filter((stop) => stop < highest), highest];
    this.#input.max = String(this.#stops.length - 1);
    this.#input.value = this.#input.max;
    this.#draw();
  }

  setMeasured(measured: number | undefined): void {
    this.#measured = measured;
    this.#draw();
  }

  #draw(): void {
    const measured = this.#measured;
    const isOver = measured !== undefined && measured > this.limit;
    this.#limitText.textContent = this.#input.ariaValueText = formatNumber(this.limit);
    this.#measuredText.textContent =
      measured === undefined ? '' : `this query: ${formatNumber(measured)}${isOver ? ', over' : ''}`;
    this.element.classList.toggle('is-over', isOver);
  }
}
