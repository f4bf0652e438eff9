import type { JsonObject } from '../json.js';
import { spanFor, type Span } from '../plan/lifetime.js';
import { ROOT, type Entry } from '../records/entry.js';
import { Reader } from '../records/reader.js';
import type { Owner, View } from '../records/view.js';
import type { FullField, FullPlan, FullShape } from './full-plan.js';

/** Lets a feature follow a read, or take part in it. A read may make several passes. */
export interface ReadHooks {
  onPass?(): void;
  /** An object that goes into the answer, before those under it. */
  onObject?(field: FullField, shape: FullShape, link: string | undefined): void;
  /** An entity was read, and `misses` values in or under it were not held. */
  afterEntity?(field: FullField, link: string, misses: number): void;
  onHit?(link: string, field: FullField, entry: Entry): void;
  onMiss?(link: string, field: FullField, entries: readonly Entry[]): void;
  /** An entry for a root field that has none of its own. */
  standIn?(field: FullField, view: View): Entry | undefined;
  /** Fields of an entity that were fetched apart from the path that leads to it. */
  patch?(field: FullField, link: string): JsonObject | undefined;
}

/** Reads through a view, and judges entries by the log, the rules and who is asking. */
export class FullReader extends Reader<FullField, Entry> {
  /** Whether a field's value came from a record. */
  heldAny = false;
  readonly #view: View;
  readonly #hooks: ReadHooks;
  readonly #shown = new Set<FullShape>();
  /** Undefined while an expired value is read as a guess. */
  #span: Span | undefined;
  #lastOwner: Owner;

  constructor(plan: FullPlan, view: View, hooks: ReadHooks = {}, span: Span = 'freshMs') {
    super(plan);
    this.#view = view;
    this.#hooks = hooks;
    this.#span = span;
    this.#lastOwner = view.root;
  }

  /** Undefined if anything is missing. Takes one round trip to the store for each level that needs it. */
  async read(fresh?: JsonObject): Promise<JsonObject | undefined> {
    let data = this.pass(fresh);
    while (await this.#view.load()) {
      this.plan.position.reset();
      data = this.pass(fresh);
    }
    return data;
  }

  override pass(fresh?: JsonObject): JsonObject | undefined {
    this.#hooks.onPass?.();
    return super.pass(fresh);
  }

  protected override object(shape: FullShape, link: string | undefined, given?: JsonObject): JsonObject {
    // The view notes the tags that it is asked about, and a fresh value's count too.
    if (given && this.#shown.size < this.#shown.add(shape).size)
      for (const field of shape.fields) this.#view.latest(field.info.tags);
    return super.object(shape, link, given);
  }

  protected override child(
    field: FullField,
    shape: FullShape,
    link: string | undefined,
    given?: JsonObject,
  ): JsonObject {
    this.#hooks.onObject?.(field, shape, link);
    if (!link) {
      this.#view.latestEmbedded(shape.type);
      return super.child(field, shape, link, given);
    }
    const { top } = field.position;
    const { misses } = top;
    this.#owner(link);
    const data = super.child(field, shape, link, given ?? this.#hooks.patch?.(field, link));
    this.#hooks.afterEntity?.(field, link, top.misses - misses);
    return data;
  }

  protected override stored(link: string, field: FullField): unknown {
    if (field.life.noStore) {
      field.position.noStore = true;
      this.#hooks.onMiss?.(link, field, []);
      return undefined;
    }
    const value = super.stored(link, field);
    if (value !== undefined) return value;
    const entries = this.entries(link, field);
    this.#view.want(link, field);
    this.#hooks.onMiss?.(link, field, entries);
    return field.isLeaf ? undefined : this.#guess(link, field, entries);
  }

  protected entries(link: string, field: FullField): readonly Entry[] {
    const entries = this.#view.entries(this.#owner(link), field);
    const standIn = link === ROOT && this.#hooks.standIn?.(field, this.#view);
    return standIn ? [...entries, standIn] : entries;
  }

  protected take(field: FullField, entry: Entry, value: unknown, link?: string): unknown {
    const view = this.#view;
    const span = this.#span;
    if (!link && (field.life.noStore || (entry.shared && !field.rule.shared))) return undefined;
    const from = link ? view.validFrom(this.#owner(link), field) : view.latest(field.info.tags);
    if (!view.isValid(entry, from)) return undefined;
    if (span && view.now - entry.storedAt >= spanFor(entry.life, field.life, span)) return undefined;

    const selected = this.select(field, entry, value);
    if (selected === undefined || !span) return selected;
    field.position.use(entry.life, field.life, entry.storedAt, entry.shared && field.rule.shared);
    if (link) {
      this.heldAny ||= field.isLeaf;
      this.#hooks.onHit?.(link, field, entry);
    }
    return selected;
  }

  protected isIntact(entry: Entry, type: string): boolean {
    return this.#view.isValid(entry, this.#view.latestEmbedded(type));
  }

  protected exists(link: string, field: FullField): boolean {
    const [entry] = this.#view.liveEntries(this.#owner(link), this.#span);
    if (entry) field.position.use(entry.life, entry.life, entry.storedAt, true);
    else this.#view.want(link);
    return !!entry;
  }

  /** A link that has only expired most likely still leads where it did, so what is held there need not be fetched. */
  #guess(link: string, field: FullField, entries: readonly Entry[]): unknown {
    const from = this.#view.validFrom(this.#owner(link), field);
    const expired = entries.find((entry) => this.#view.isValid(entry, from));
    if (!expired) return undefined;
    const span = this.#span;
    this.#span = undefined;
    const guess = this.select(field, expired, expired.value);
    this.#span = span;
    if (guess !== undefined) field.position.expire();
    return guess;
  }

  /** An entity's fields are read one after another. */
  #owner(link: string): Owner {
    if (this.#lastOwner.link !== link) this.#lastOwner = this.#view.owner(link);
    return this.#lastOwner;
  }
}
