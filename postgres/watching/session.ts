import type { SearchPath } from '../catalog/catalog.js';
import { DEFAULT_PATH, effectsOf, type Effect } from '../sql/effects.js';
import type { Parser } from '../sql/parser.js';

/** A text, and the path by which its names were resolved. */
export interface Sent {
  readonly text: string;
  readonly path: SearchPath;
}

/** The state of its connection under which a statement ran. */
export interface Circumstances {
  readonly path: SearchPath;
  /** When it was sent, or its transaction began, whose snapshot it may read. */
  readonly asOfMs: number;
  /** Whether its transaction may see what others do not. */
  readonly hasDiverged: boolean;
  /** What its transaction ran before it. Only the catalog can tell whether a SELECT among these wrote. */
  readonly earlier: readonly Sent[];
  /** The settings that it sets. */
  readonly sets: readonly string[];
}

/** One call to the driver. */
export interface Statement {
  /** Undefined if the driver was given none that can be read. */
  readonly text: string | undefined;
  readonly parameters: readonly unknown[];
  readonly sentAtMs: number;
  /** Undefined until the parser has loaded. */
  circumstances?: Circumstances;
  hasFailed?: boolean;
}

const MAX_SCHEMAS = 32;
/** A transaction with more different statements than this is taken to have written. */
const MAX_EARLIER = 100;

/** Follows the transaction and the `search_path` of one connection. */
export class Session {
  readonly #parser: Parser;
  readonly #onPathChange: (() => void) | undefined;
  #path: SearchPath;
  /** Every path that the end of the transaction may bring back. */
  #lastingPath: SearchPath;
  /** Every path that a savepoint may. */
  #earlierPath: SearchPath;
  #beganAtMs: number | undefined;
  #hasDiverged = false;
  #earlier: readonly Sent[] = [];
  #waiting: Statement[] | undefined;

  /** Unless it `isNew`, its path may have been set to anything. */
  constructor(parser: Parser, { isNew, onPathChange }: { isNew: boolean; onPathChange?: () => void }) {
    this.#parser = parser;
    this.#onPathChange = onPathChange;
    this.#path = this.#lastingPath = this.#earlierPath = isNew ? [DEFAULT_PATH] : undefined;
    if (parser.isReady) return;
    const waiting: Statement[] = (this.#waiting = []);
    const catchUp = (): void => {
      this.#waiting = undefined;
      if (parser.isReady) for (const statement of waiting) this.#follow(statement);
    };
    parser.ready.then(catchUp, catchUp);
  }

  get isInTransaction(): boolean {
    return this.#beganAtMs !== undefined;
  }

  send(text: unknown, parameters: unknown): Statement {
    const statement: Statement = {
      text: typeof text === 'string' ? text : undefined,
      // The caller may go on to change its arrays.
      parameters: Array.isArray(parameters)
        ? parameters.map((each) => (Array.isArray(each) ? [...each] : each))
        : [],
      sentAtMs: performance.now(),
    };
    if (this.#waiting) this.#waiting.push(statement);
    else if (this.#parser.isReady) this.#follow(statement);
    return statement;
  }

  failed(statement: Statement): void {
    statement.hasFailed = true;
    // Some of what it was taken to have done has not happened.
    if (statement.circumstances?.sets.includes('search_path') ?? true) this.forgetPath();
  }

  forgetPath(): void {
    this.#path = this.#lastingPath = this.#earlierPath = undefined;
  }

  #follow(statement: Statement): void {
    const { text = '', parameters, sentAtMs } = statement;
    const asOfMs = this.#beganAtMs ?? sentAtMs;
    const hasDiverged = this.#hasDiverged;
    const earlier = this.#earlier;
    const sets: string[] = [];
    let path = this.#path;
    for (const effect of effectsOf(
      text,
      statement.text === undefined ? null : this.#parser.parse(text),
      parameters,
    )) {
      this.#apply(effect, sentAtMs);
      path = union(path, this.#path);
      if (effect.kind === 'set') sets.push(effect.name);
      if (effect.kind === 'path') sets.push('search_path');
    }
    if (this.isInTransaction) this.#remember({ text, path });
    else this.#apply({ kind: 'end' }, sentAtMs);
    statement.circumstances = { path, asOfMs, hasDiverged, earlier, sets };
  }

  #remember(sent: Sent): void {
    if (this.#earlier.some(({ text, path }) => text === sent.text && path === sent.path)) return;
    if (this.#earlier.length === MAX_EARLIER) this.#hasDiverged = true;
    else this.#earlier = [...this.#earlier, sent];
  }

  #apply(effect: Effect, atMs: number): void {
    switch (effect.kind) {
      case 'begin':
        this.#beganAtMs ??= atMs;
        return;
      case 'diverge':
        this.#hasDiverged = true;
        return;
      case 'undo':
        this.#path = this.#earlierPath;
        return;
      case 'end':
      case 'chain':
        this.#beganAtMs = effect.kind === 'chain' ? atMs : undefined;
        this.#hasDiverged = false;
        this.#earlier = [];
        this.#path = this.#earlierPath = this.#lastingPath;
        return;
      case 'path': {
        const replaces = effect.isCertain;
        this.#onPathChange?.();
        this.#path = replaces ? effect.path : union(this.#path, effect.path);
        this.#earlierPath = union(this.#earlierPath, effect.path);
        if (effect.isLocal) return;
        this.#lastingPath =
          replaces && !this.isInTransaction ? effect.path : union(this.#lastingPath, effect.path);
      }
    }
  }
}

function union(one: SearchPath, other: SearchPath): SearchPath {
  if (one === other) return one;
  const all = one && other && [...new Set([...one, ...other])];
  return all && all.length <= MAX_SCHEMAS ? all : undefined;
}
