import { Lru } from '../../core/storage/lru.js';
import type { Warning } from '../../core/storage/store.js';
import type { Findings, Read } from '../../server/sources/source.js';
import type { Catalog } from '../catalog/catalog.js';
import { analyse, tagsOf, type Analysis } from '../sql/analyse.js';
import { DEFAULT_PATH } from '../sql/effects.js';
import { NAMES_A_TIME } from '../sql/expressions.js';
import { mayMeanNow } from '../sql/functions.js';
import type { Parser } from '../sql/parser.js';
import { tableTag } from '../tags.js';
import type { Sent, Statement } from './session.js';
import type { Trail } from './trail.js';

/** Past this many, an execution's tags give way to those of whole tables. They are stored with what it fetched. */
const MAX_TAGS = 400;
const MAX_BYTES = 4 * 1024 * 1024;
const ANALYSIS_BYTES = 1000;

type TableRead = Read & { readonly table: string };

/** Turns the statements of trails into tags, by one catalog. */
export class Examiner {
  readonly catalog: Catalog;
  readonly #parser: Parser;
  readonly #analyses = new Lru<Analysis>(MAX_BYTES);

  constructor(catalog: Catalog, parser: Parser) {
    this.catalog = catalog;
    this.#parser = parser;
  }

  findings({ knowledge, own }: Trail): Findings {
    const statements = knowledge?.statements ?? [];
    const reads: TableRead[] = [];
    const warnings: Warning[] = [];
    let isDescribed = knowledge?.isComplete ?? true;
    let hasWritten = false;
    if (!isDescribed) warnings.push(warning('is one of too many in a request', undefined));

    const settings = new Set([...own].flatMap(({ circumstances }) => circumstances?.sets ?? []));
    for (const statement of statements) {
      const isOwn = own.has(statement);
      const analysis = this.#analyse(statement);
      const refusal = analysis && this.#refusalOf(statement, analysis, settings);
      hasWritten ||= isOwn && !!analysis?.writes;
      // A resolver may have made an answer of the failure, which need not happen again.
      if (!analysis || statement.hasFailed || refusal) {
        isDescribed = false;
        if (refusal && isOwn && !statement.hasFailed) warnings.push(warning(refusal, statement.text));
        continue;
      }
      const { asOfMs } = statement.circumstances!;
      for (const occurrence of analysis.occurrences)
        reads.push({
          table: occurrence.table,
          tags: tagsOf(occurrence, statement.parameters),
          asOfMs,
          isOwn,
        });
    }
    return { reads: isDescribed ? bounded(reads) : null, warnings, hasWritten };
  }

  #analyse({ text, circumstances }: Statement): Analysis | undefined {
    if (!circumstances) return undefined;
    if (text === undefined) return { occurrences: [], settings: [], refusal: 'has no text', writes: false };
    return this.#analyseText({ text, path: circumstances.path });
  }

  #analyseText({ text, path: sentPath }: Sent): Analysis {
    const { defaultPath, description } = this.catalog;
    const given = description.functionsSetPath ? undefined : sentPath;
    const key = `${given?.join('\0') ?? '\0'}\0\0${text}`;
    let analysis = this.#analyses.get(key);
    if (!analysis) {
      const path = given?.flatMap((schema) => (schema === DEFAULT_PATH ? defaultPath : schema));
      analysis = analyse(text, path, this.catalog, this.#parser);
      this.#analyses.set(key, analysis, ANALYSIS_BYTES + text.length * 8);
    }
    return analysis;
  }

  #refusalOf(statement: Statement, analysis: Analysis, settings: ReadonlySet<string>): string | undefined {
    if (analysis.refusal) return analysis.refusal;
    const { hasDiverged, earlier } = statement.circumstances!;
    // Whatever is not understood may write: by a CTE, or by a function behind a view, an operator or another function.
    if (hasDiverged || earlier.some((sent) => this.#analyseText(sent).refusal))
      return 'is in a transaction that has written, or may have';
    if (mayMeanNow(statement.parameters)) return NAMES_A_TIME;
    // One that the request has set is as good as a parameter.
    const setting = analysis.settings.find((name) => !settings.has(name));
    return setting && `reads the setting ${setting}, which its request has not set`;
  }
}

/** The text is kept out of the message, since it may hold a secret, and so that one cause is one warning. */
function warning(refusal: string, text: string | undefined): Warning {
  const message = `An answer was not cached: a statement ${refusal.replace(/\p{Control}/gu, ' ')}.`;
  return { code: 'SQL_NOT_UNDERSTOOD', message, cause: text };
}

function bounded(reads: readonly TableRead[]): Read[] {
  const byTable = new Map<string, Set<string>>();
  for (const { table, tags } of reads) {
    const all = byTable.get(table) ?? byTable.set(table, new Set()).get(table)!;
    for (const tag of tags) all.add(tag);
  }
  const whole = new Set<string>();
  let room = MAX_TAGS;
  for (const [table, tags] of [...byTable].sort(([, one], [, other]) => one.size - other.size)) {
    if (tags.size > room || tags.has(tableTag(table))) whole.add(table);
    else room -= tags.size;
  }
  return reads.map(({ table, tags, asOfMs, isOwn }) => ({
    tags: whole.has(table) ? [tableTag(table)] : tags,
    asOfMs,
    isOwn,
  }));
}
