import type { ArgumentNode, SelectionNode } from 'graphql';
import { idOf, idOfLink, linkTo, typeOfLink } from '../invalidation/tags.js';
import { getOwn, isObject, type JsonObject } from '../json.js';
import { textOf } from '../plan/value-text.js';
import type { Entry } from '../records/entry.js';
import { Notes } from '../records/notes.js';
import type { View } from '../records/view.js';
import type { Reply } from '../reply.js';
import type { Outgoing } from '../rewrite/instrument.js';
import { prune, Pruner } from '../rewrite/prune.js';
import { fieldNode, inlineFragment, nameNode } from '../syntax/nodes.js';
import type { Detour } from './full-fill.js';
import type { FullField, FullPlan } from './full-plan.js';
import type { FullPosition } from './full-position.js';
import type { ReadHooks } from './full-reader.js';
import type { FullWriter } from './full-writer.js';

/** The root field that fetches one entity of a type by its id. */
export interface Lookup {
  readonly type: string;
  readonly field: string;
  readonly argument: string;
  readonly takesInt: boolean;
}

interface Claim {
  readonly field: FullField;
  readonly link: string;
  readonly lookup: Lookup;
}

/** Beyond this, or half of the entities under a root field, fetching the path again is the smaller job. */
const MAX_LOOKUPS = 50;

/** Uses lookups in both directions for one query: to find an entity that is held, and to fetch one that is not. */
export class LookupDetour implements Detour {
  readonly #lookups: readonly Lookup[];
  readonly #under = new Map<FullPosition, { entities: number; claims: Map<string, Claim> }>();
  /** The root fields under which a resolver gave a lifetime. A lookup would not hear of it. */
  readonly #timedAtRunTime = new Set<FullPosition>();
  readonly #sent = new Map<string, Claim>();
  readonly #fetched = new Map<string, JsonObject>();

  constructor(lookups: readonly Lookup[]) {
    this.#lookups = lookups;
  }

  readonly hooks: ReadHooks = {
    onPass: () => this.#under.clear(),
    afterEntity: (field, link, misses) => this.#claim(field, link, misses),
    onHit: (_link, { position }, { life }) =>
      life.source === 'resolver' && this.#timedAtRunTime.add(position.top),
    standIn: (field, view) => this.#standIn(field, view),
    patch: (field, link) => (this.#fetched.size > 0 ? this.#fetched.get(placeOf(field, link)) : undefined),
  };

  prune(plan: FullPlan): Outgoing | undefined {
    const extra: SelectionNode[] = [];
    for (const [top, { entities, claims }] of this.#under) {
      const isWorthIt = claims.size > 0 && claims.size <= Math.min(MAX_LOOKUPS, entities / 2);
      // After a failed lookup the original runs, and a `no-store` resolver must not run twice.
      if (
        !isWorthIt ||
        this.#timedAtRunTime.has(top) ||
        top.misses > 0 ||
        top.all().some((position) => position.noStore)
      )
        continue;
      for (const claim of claims.values()) extra.push(this.#select(plan, claim));
      top.gap = false;
    }
    return prune(plan, extra);
  }

  take({ data, errors }: Reply): boolean {
    if (errors?.some(({ path }) => this.#sent.has(path?.[0] as string))) return false;
    const fetched = new Map<string, JsonObject>();
    for (const [alias, { field, link }] of this.#sent) {
      const value = getOwn(data ?? undefined, alias);
      if (!isObject(value) || value[field.plan.operation.typenameAlias] !== typeOfLink(link)) return false;
      const shape = field.shapeOf(value);
      if (!shape || field.linkOf(shape, value) !== link) return false;
      fetched.set(placeOf(field, link), value);
    }
    for (const [place, value] of fetched) this.#fetched.set(place, value);
    return true;
  }

  write(plan: FullPlan, writer: FullWriter, notes: Notes | undefined): void {
    for (const [alias, { field, link }] of this.#sent) {
      const own = notes?.children.get(alias) ?? new Notes();
      // A resolver on the path that was spared may have called the entity private.
      if (!field.position.shared) own.control = { ...own.control, private: true };
      writer.entities(twinIn(plan, field), this.#fetched.get(placeOf(field, link)), own);
    }
  }

  /** Takes the misses in an entity off its root field's count, if a lookup can fetch them. */
  #claim(field: FullField, link: string, misses: number): void {
    const { top } = field.position;
    let under = this.#under.get(top);
    if (!under) this.#under.set(top, (under = { entities: 0, claims: new Map() }));
    under.entities++;
    const lookup = misses > 0 && this.#lookups.find(({ type }) => type === typeOfLink(link));
    if (!lookup || (field.position === top && lookup.field === field.name)) return;
    top.misses -= misses;
    under.claims.set(placeOf(field, link), { field, link, lookup });
  }

  #select(plan: FullPlan, claim: Claim): SelectionNode {
    const { field, link, lookup } = claim;
    const alias = `${plan.operation.prefix}lookup${this.#sent.size}`;
    this.#sent.set(alias, claim);
    const sets = field.nodes.flatMap((node) => node.selectionSet ?? []);
    const missing = field.position.missing
      ? sets.flatMap((set) => set.selections)
      : new Pruner(plan).selections(sets, field.position);
    const typename = fieldNode('__typename', plan.operation.typenameAlias);
    // The selections were written for the field's own type, which may be an interface or a union.
    const own = missing.length > 0 ? missing : [typename];
    const written = field.info.type === lookup.type ? own : [inlineFragment(field.info.type, own)];
    const selections = [typename, inlineFragment(lookup.type, written)];
    const id = idOfLink(link);
    const value = { kind: lookup.takesInt && /^-?\d+$/.test(id) ? 'IntValue' : 'StringValue', value: id };
    const argument = { kind: 'Argument', name: nameNode(lookup.argument), value } as ArgumentNode;
    return { ...fieldNode(lookup.field, alias, selections), arguments: [argument] };
  }

  /** A link for `book(id: 1)`, made from the newest thing that is held of Book 1. */
  #standIn(field: FullField, view: View): Entry | undefined {
    const lookups = this.#lookups.filter((lookup) => lookup.field === field.name);
    const given = lookups.length > 0 && !field.byPath ? field.arguments : {};
    const owners = lookups.flatMap(({ type, argument }) => {
      const id = idOf([given[argument]]);
      const alone = { [argument]: given[argument] };
      // Any other argument may filter the entity out.
      const isPlain = id !== undefined && textOf(given) === textOf(field.info.canonical?.(alone) ?? alone);
      return isPlain ? [view.owner(linkTo(type, id))] : [];
    });
    const found = owners.flatMap((owner) => {
      const [newest] = view.liveEntries(owner).sort((a, b) => b.storedAt - a.storedAt);
      return newest
        ? [{ ...newest, value: owner.link, life: { ...newest.life, source: 'rule' as const } }]
        : [];
    });
    if (found.length === 0) for (const owner of owners) view.want(owner.link);
    // Where several types share a lookup, and two of them an id, only the resolver knows which is meant.
    return found.length === 1 ? found[0] : undefined;
  }
}

function placeOf(field: FullField, link: string): string {
  return `${field.type} ${field.position.path} ${link}`;
}

/** The same field in another plan of the same operation. */
function twinIn(plan: FullPlan, { parent, type, responseKey }: FullField): FullField {
  const shape = parent ? twinIn(plan, parent).shape(type) : plan.root;
  return shape!.fields.find((field) => field.responseKey === responseKey)!;
}
