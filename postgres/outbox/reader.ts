import { EVERYTHING } from '../../core/tags.js';
import type { Poll } from '../../server/sources/source.js';
import { Catalog } from '../catalog/catalog.js';
import { DESCRIBE, type Description } from '../catalog/describe.js';
import { bulkTag, keyTag, tableTag } from '../tags.js';

/** Runs statements as one transaction, and gives the column `result` of the last. */
export type Run = (statements: string) => Promise<string | undefined>;

/** What `quellkit.poll` gives. */
interface Page {
  readonly snapshot: string;
  /** Changes whenever the outbox may have lost rows unnoticed. Null until the state is set up again. */
  readonly life: string | null;
  /** Null if no transaction has ended since the cursor. */
  readonly fingerprint: string | null;
  readonly faults: string;
  readonly hasGap: boolean | null;
  readonly needsPruning: boolean;
  readonly changes: readonly { readonly oid: string; readonly keys: readonly string[] | null }[];
}

interface Cursor {
  readonly life: string;
  readonly fingerprint: string;
  readonly faults: string;
  /** A transaction below this may have written without a report. */
  readonly doubtBelow: string;
  readonly snapshot: string;
}

/** A stored format. It admits nothing that would need escaping in a statement. */
const CURSOR =
  /^1 (?<life>\w+) (?<fingerprint>\w+) (?<faults>\d+) (?<doubtBelow>\d+) (?<snapshot>\d+:\d+:[\d,]*)$/;

const ONE_SNAPSHOT = 'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY;';
const WRITABLE = 'SET TRANSACTION ISOLATION LEVEL READ COMMITTED, READ WRITE;';

/**
 * Reads the outbox by snapshot: the rows of the transactions that the last poll's snapshot could not see. A serial
 * number would pass over a transaction that commits late.
 */
export class OutboxReader {
  /** As of the last poll. */
  catalog: Catalog | undefined;
  readonly #run: Run;

  constructor(run: Run) {
    this.#run = run;
  }

  async poll(cursor: string | undefined): Promise<Poll> {
    const seen = CURSOR.exec(cursor ?? '')?.groups as Cursor | undefined;
    let page = await this.#read(seen);
    if (page.life === null || page.needsPruning) await this.#run(`${WRITABLE} SELECT quellkit.prune()`);
    if (page.life === null) page = await this.#read(seen);
    if (page.life === null) throw new Error('The outbox is being set up again, after a crash or a failover.');

    const fingerprint = page.fingerprint ?? seen!.fingerprint;
    const catalog = await this.#catalogAt(fingerprint);
    // A fault is counted before its transaction commits, and nothing says which one that is.
    const doubtBelow =
      page.faults === (seen?.faults ?? '0')
        ? (seen?.doubtBelow ?? '0')
        : (await this.#run(`${WRITABLE} SELECT pg_catalog.pg_current_xact_id()::text AS result`))!;
    const isStillInDoubt = BigInt(page.snapshot.split(':')[0]!) < BigInt(doubtBelow);

    const isKnown =
      seen?.life === page.life &&
      seen.fingerprint === fingerprint &&
      catalog.description.fingerprint === fingerprint &&
      !page.hasGap &&
      doubtBelow === '0';
    return {
      cursor: [1, page.life, fingerprint, page.faults, isStillInDoubt ? doubtBelow : 0, page.snapshot].join(
        ' ',
      ),
      tags: isKnown ? tagsOf(page.changes, catalog) : [EVERYTHING],
    };
  }

  async #read(seen: Cursor | undefined): Promise<Page> {
    const parameters = seen ? `'${seen.snapshot}', '${seen.life}'` : 'NULL, NULL';
    return JSON.parse(
      (await this.#run(`${ONE_SNAPSHOT} SELECT quellkit.poll(${parameters}) AS result`))!,
    ) as Page;
  }

  /** A later one, if there has been more DDL meanwhile. */
  async #catalogAt(fingerprint: string): Promise<Catalog> {
    if (this.catalog?.description.fingerprint === fingerprint) return this.catalog;
    const description = JSON.parse((await this.#run(ONE_SNAPSHOT + DESCRIBE))!) as Description;
    return (this.catalog = new Catalog(description, this.catalog));
  }
}

function tagsOf(changes: Page['changes'], catalog: Catalog): string[] {
  const tags = changes.flatMap(({ oid, keys }) => {
    const table = catalog.familyOf(oid)?.name;
    if (table === undefined) return [EVERYTHING];
    // A table with no key columns reports an empty key.
    return [tableTag(table), ...(keys?.filter(Boolean).map((key) => keyTag(table, key)) ?? [bulkTag(table)])];
  });
  return [...new Set(tags)];
}
