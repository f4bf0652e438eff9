import type { Client } from 'quellkit/client';
import { backstage } from '../backstage.js';
import { byId, element, note } from '../dom.js';
import { counted, formatNumber } from '../format.js';
import { compareRecords, readRecords, type RecordChange, type Records } from '../records.js';

const HOLDERS = ['browser', 'server'] as const;
type Holder = (typeof HOLDERS)[number];

export interface Survivors {
  kept: number;
  before: number;
}

const MAX_ROWS = 300;
const MAX_LIST_ITEMS = 8;

/** The flattened records of either cache, each marked with what the last action did to it. */
export class RecordsPanel {
  readonly #client: Client;
  readonly #held: Record<Holder, Records> = { browser: new Map(), server: new Map() };
  readonly #changes: Record<Holder, RecordChange[]> = { browser: [], server: [] };

  constructor(client: Client) {
    this.#client = client;
    byId('holder').onchange = () => this.#draw();
  }

  /** Reads both caches again, and turns to `shown` if that is given. */
  async refresh(shown?: Holder): Promise<void> {
    const [browser, server] = await Promise.all([this.#client.export(), backstage.records()]);
    for (const holder of HOLDERS) {
      const records = readRecords({ browser, server }[holder]);
      this.#changes[holder] = compareRecords(this.#held[holder], records);
      this.#held[holder] = records;
      byId(`${holder}-count`).textContent = formatNumber(records.size);
    }
    if (shown) this.#choice(`[value=${shown}]`).checked = true;
    this.#draw();
  }

  /** How many of the server's records, as last shown, are still valid. */
  async survivors(): Promise<Survivors> {
    const now = readRecords(await backstage.records());
    const keys = [...this.#held.server.keys()];
    return { kept: keys.filter((key) => now.has(key)).length, before: keys.length };
  }

  #choice(selector: string): HTMLInputElement {
    return byId('holder').querySelector(selector)!;
  }

  #draw(): void {
    const changes = this.#changes[this.#choice(':checked').value as Holder];
    byId('records').replaceChildren(
      changes.length > 0
        ? element('ul', {}, ...changes.slice(0, MAX_ROWS).map(row))
        : note('Nothing is held.'),
      changes.length > MAX_ROWS ? note(`… and ${counted(changes.length - MAX_ROWS, 'more record')}.`) : '',
    );
  }
}

function row({ key, fields, state }: RecordChange): HTMLElement {
  const texts = [...fields].map(([name, { value }]) => (name === '_' ? '' : `${name}: `) + abridge(value));
  return element(
    'li',
    { className: `is-${state}` },
    element('code', { className: 'record-key' }, key),
    element('span', { className: 'state' }, state),
    element('code', { className: 'record-fields' }, texts.join(', ')),
  );
}

function abridge(value: unknown): string {
  if (!Array.isArray(value)) return JSON.stringify(value);
  const rest = value.length > MAX_LIST_ITEMS ? [`… ${value.length - MAX_LIST_ITEMS} more`] : [];
  return `[${[...value.slice(0, MAX_LIST_ITEMS).map(abridge), ...rest].join(', ')}]`;
}
