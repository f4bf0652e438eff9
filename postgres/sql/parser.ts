import { loadModule, parseSync, type Node } from 'libpg-query';
import { Lru } from '../../core/storage/lru.js';

/** Longer texts are bulk writes as a rule, and would hold up the process. */
const MAX_TEXT_LENGTH = 100_000;
const MAX_BYTES = 8 * 1024 * 1024;
const TREE_BYTES_PER_CHARACTER = 40;

/** PostgreSQL's own parser, with a memory. */
export class Parser {
  isReady = false;
  readonly ready = loadModule().then(() => void (this.isReady = true));
  readonly #trees = new Lru<readonly Node[] | null>(MAX_BYTES);

  constructor() {
    // The first poll reports it.
    this.ready.catch(() => {});
  }

  /** The statements of a text; null if it is too long, or not SQL. */
  parse(text: string): readonly Node[] | null {
    if (text.length > MAX_TEXT_LENGTH) return null;
    let statements = this.#trees.get(text);
    if (statements !== undefined) return statements;
    try {
      statements = text.trim() === '' ? [] : (parseSync(text).stmts ?? []).map(({ stmt }) => stmt!);
    } catch {
      statements = null;
    }
    this.#trees.set(text, statements, text.length * TREE_BYTES_PER_CHARACTER);
    return statements;
  }
}
