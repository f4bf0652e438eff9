import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';
import type { Statement } from './session.js';
import { Trail, type Knowledge } from './trail.js';

/** What is noted on a promise. */
interface Note {
  /** The trail in which it was made. */
  readonly owner: Trail | undefined;
  /** The trail that settled it, what that knew then, and when that was. */
  settler?: Trail | undefined;
  knew?: Knowledge | undefined;
  settledAt?: number;
  wasSettledOutside?: boolean;
  /** It never waited for anything, like `Promise.resolve()`. */
  wasBornSettled?: boolean;
  /** Its value is accounted for by other means. */
  isSealed?: boolean;
}

type Noted = Record<symbol, Note | undefined>;

/** The hooks slow every promise of the process, so they are removed once nothing has been watched for this long. */
const LINGER_MS = 100;

/**
 * Tells which statements' rows may have reached which request.
 *
 * A statement belongs to the trail in whose asynchronous context it is sent. But a shared loader sends one
 * statement for many requests, and hands its rows to the others by promises. So a trail also learns all that
 * another knew when that one settled a promise which the first has made, or waits for.
 *
 * Code outside every trail counts as one more, whose memory is as long as the request that it wakes.
 */
export class Tracker {
  readonly #storage = new AsyncLocalStorage<Trail | undefined>();
  readonly #note = Symbol('quellkit');
  readonly #open = new Set<Trail>();
  /** Statements of no open trail that may still give rows. */
  readonly #stray = new Set<Statement>();
  #removeHooks: (() => void) | undefined;
  #linger: NodeJS.Timeout | undefined;
  #isProbing = false;
  /** That of the promise just made, until another is made or settled, or a statement is sent. */
  #newest: Note | undefined;
  /** Counts the trails that have begun. */
  #clock = 0;

  /** The open trail in whose context this is called. */
  get current(): Trail | undefined {
    const trail = this.#storage.getStore();
    return trail?.isOpen ? trail : undefined;
  }

  begin(earlier: Trail | undefined): Trail {
    const trail = new Trail(++this.#clock);
    trail.learn(earlier?.knowledge);
    for (const statement of earlier?.own ?? []) trail.add(statement, true);
    return trail;
  }

  /** A trail is open while anybody holds it. Returns the function that lets go, which counts once. */
  hold(trail: Trail): () => void {
    this.#removeHooks ??= promiseHooks.createHook({
      init: this.#onInit,
      settled: this.#onSettled,
    }) as () => void;
    this.#open.add(trail);
    trail.holds++;
    trail.endedAt = Infinity;
    let isHeld = true;
    return () => {
      if (isHeld && --trail.holds === 0) this.#end(trail);
      isHeld = false;
    };
  }

  /** Runs `work` in a trail, or in none. Whoever awaits its promise learns nothing by that. */
  run<T>(trail: Trail | undefined, work: () => T): T {
    const result = this.#storage.getStore() === trail ? work() : this.#storage.run(trail, work);
    if (result instanceof Promise) this.#noteOn(result).isSealed = true;
    return result;
  }

  /** Notes a statement that is being sent. The result must be called once it can give no more rows. */
  record(statement: Statement): () => void {
    const trail = this.current;
    this.#newest = undefined;
    if (trail) trail.add(statement, true);
    else this.#stray.add(statement);
    return () => {
      if (trail?.isOpen) return;
      this.#stray.delete(statement);
      for (const open of this.#open) open.overheard.add(statement, false);
    };
  }

  /** Makes a callback run in the present context. The driver would call it in that of its socket. */
  bind<Parameters extends unknown[]>(
    callback: (...parameters: Parameters) => unknown,
  ): (...parameters: Parameters) => unknown {
    const resource = new AsyncResource('quellkit');
    return (...parameters) => resource.runInAsyncScope(callback, undefined, ...parameters);
  }

  #end(trail: Trail): void {
    this.#open.delete(trail);
    trail.end(this.#clock);
    if (this.#open.size > 0) return;
    this.#linger =
      this.#linger?.refresh() ?? this.run(undefined, () => setTimeout(this.#rest, LINGER_MS).unref());
  }

  readonly #rest = (): void => {
    if (this.#open.size > 0) return;
    this.#removeHooks?.();
    this.#removeHooks = undefined;
    this.#storage.disable();
  };

  readonly #onInit = (promise: Promise<unknown>, parent: Promise<unknown> | undefined): void => {
    if (this.#isProbing) return;
    const trail = this.current;
    const made = trail && ((promise as unknown as Noted)[this.#note] = { owner: trail });
    this.#newest = parent ? undefined : made;
    if (!parent) return;
    const awaited = (parent as unknown as Noted)[this.#note];
    if (awaited?.owner === trail || awaited?.isSealed) return;
    // This handler is attached before the one that is being made, so it runs first.
    const note = this.#noteOn(parent);
    const receive = (value: unknown): void => this.#receive(trail, note, value);
    this.#isProbing = true;
    try {
      this.#noteOn(Promise.prototype.then.call(parent, receive, receive)).isSealed = true;
    } finally {
      this.#isProbing = false;
    }
  };

  readonly #onSettled = (promise: Promise<unknown>): void => {
    const settler = this.#storage.getStore();
    const knew = settler?.knowledge;
    const note = knew ? this.#noteOn(promise) : (promise as unknown as Noted)[this.#note];
    const newest = this.#newest;
    this.#newest = undefined;
    if (!note || note.isSealed) return;
    note.wasBornSettled = note === newest;
    note.settler = settler;
    note.knew = knew;
    note.settledAt = this.#clock;
    note.wasSettledOutside = !settler?.isOpen;

    const { owner } = note;
    if (owner?.isOpen ? owner === settler : note.wasSettledOutside) return;
    this.#teach(owner, note);
    if (owner?.isOpen)
      Object.assign(note, { settler: owner, knew: owner.knowledge, wasSettledOutside: false });
  };

  /** A trail, or code outside all, is given the value of a promise that is not its own. */
  #receive(trail: Trail | undefined, note: Note, value: unknown): void {
    if (note.isSealed) return;
    if (!trail?.isOpen || (note.settledAt ?? this.#clock) >= trail.beganAt) return this.#teach(trail, note);
    // It was settled before this request, as in a loader's memory. Even undefined may be an answer: "no such row".
    // But libraries, DataLoader for one, keep a `Promise.resolve()` for good, to put work off.
    if (value !== undefined || !note.wasBornSettled) trail.learn(note.knew);
  }

  #teach(trail: Trail | undefined, { settler, knew, wasSettledOutside }: Note): void {
    // A socket or a timer keeps the context in which it was made, long after that request has any part in it.
    const ranBeside = ({ beganAt }: Trail): boolean => !!knew && settler!.endedAt >= beganAt;
    if (!trail?.isOpen) {
      for (const open of this.#open) if (ranBeside(open)) open.overheard.learn(knew);
      return;
    }
    if (ranBeside(trail)) trail.learn(knew);
    if (!wasSettledOutside) return;
    trail.recallOverheard();
    for (const statement of this.#stray) trail.add(statement, false);
  }

  #noteOn(promise: Promise<unknown>): Note {
    let note = (promise as unknown as Noted)[this.#note];
    // Not by assignment, which throws for a frozen promise. An error in a hook ends the process.
    if (!note) Reflect.set(promise, this.#note, (note = { owner: undefined }));
    return note;
  }
}
