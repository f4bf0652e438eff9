import type { Operation } from '../../core/plan/operation.js';
import type { CacheStatus } from '../../core/upstream/reply.js';
import type { Visit } from '../../server/execution/visit.js';
import { queriesOf, type OperationRow, type Report } from '../protocol.js';
import { idOf, rootFieldsOf, shortName } from './operation-name.js';
import { COUNT_NAMES, noCounts, Series, type Counting } from './series.js';
import { Tally } from './tally.js';

type Sums = Counting & { requests: number; resolverMs: number; savedMs: number };

interface Row extends Pick<OperationRow, 'id' | 'name' | 'kind' | 'fields'> {
  readonly sums: Sums;
  cost: number;
  depth: number;
  /** What its resolvers have lately taken when all of them ran. */
  wholeMs: number | undefined;
}

export interface Measured {
  readonly cost: number;
  readonly depth: number;
}

const SHOWN = 200;
const WEIGHT_OF_LATEST = 0.2;

/** What each operation has cost and saved, and the same for all of them. */
export class Operations {
  readonly #rows = new Tally<Row>(SHOWN, ({ sums }) => sums.requests);
  readonly #totals = noSums();
  readonly #series = new Series();
  #queries = 0;

  answered({ prepared, trace }: Visit, cache: CacheStatus, { cost, depth }: Measured): void {
    const { upstreamMs, executed } = trace!;
    const row = this.#rowOf(prepared.operation);
    row.cost = Math.max(row.cost, cost);
    row.depth = Math.max(row.depth, depth);
    if (row.kind === 'query') this.#queries++;
    for (const sums of [row.sums, this.#totals]) {
      sums.requests++;
      sums.resolverMs += upstreamMs;
    }
    if (cache === 'bypass') return;
    const { wholeMs = upstreamMs } = row;
    const isWhole = cache === 'miss' && executed.length > 0;
    if (isWhole) row.wholeMs = wholeMs + (upstreamMs - wholeMs) * WEIGHT_OF_LATEST;
    this.#count(row, cache, isWhole ? 0 : Math.max(0, wholeMs - upstreamMs));
  }

  /** What a partial hit would save is not known, since all the resolvers ran. */
  foresaw({ prepared }: Visit, cache: CacheStatus, upstreamMs: number): void {
    if (cache !== 'bypass')
      this.#count(this.#rowOf(prepared.operation), cache, cache === 'hit' ? upstreamMs : 0);
  }

  /** In shadow mode, the queries that were checked stand for all. */
  report(isShadow: boolean): Pick<Report, 'totals' | 'series' | 'operations' | 'otherRequests'> {
    const scaled = (sums: Sums, queries: number): Sums =>
      isShadow
        ? { ...sums, savedMs: sums.savedMs * Math.max(1, queries / (queriesOf(sums) || 1)) }
        : { ...sums };
    const operations = this.#rows.top().map(({ id, name, kind, fields, cost, depth, sums }) => ({
      id,
      name,
      kind,
      fields,
      cost,
      depth,
      ...scaled(sums, sums.requests),
    }));
    return {
      totals: scaled(this.#totals, this.#queries),
      series: this.#series.report(),
      operations,
      otherRequests: operations.reduce((left, { requests }) => left - requests, this.#totals.requests),
    };
  }

  #count(row: Row, cache: keyof typeof COUNT_NAMES, savedMs: number): void {
    this.#series.current[COUNT_NAMES[cache]]++;
    for (const sums of [row.sums, this.#totals]) {
      sums[COUNT_NAMES[cache]]++;
      sums.savedMs += savedMs;
    }
  }

  #rowOf(operation: Operation): Row {
    const id = idOf(operation);
    return this.#rows.at(id, () => ({
      id,
      name: shortName(operation.name),
      kind: operation.kind as Row['kind'],
      fields: rootFieldsOf(operation),
      sums: noSums(),
      cost: 0,
      depth: 0,
      wholeMs: undefined,
    }));
  }
}

function noSums(): Sums {
  return { ...noCounts(), requests: 0, resolverMs: 0, savedMs: 0 };
}
