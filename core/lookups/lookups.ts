import type { ArgumentNode, SelectionNode } from 'graphql';
import { getOwn, isObject } from '../json.js';
import { entryOf } from '../maps.js';
import type { Plan, PlanField } from '../plan/plan.js';
import type { Position } from '../plan/position.js';
import { textOf } from '../plan/value-text.js';
import type { Attempt } from '../prune/attempt.js';
import { prune, Pruner } from '../prune/prune.js';
import type { Reading, Visit } from '../read/reading.js';
import type { View } from '../read/view.js';
import type { Entry } from '../records/entry.js';
import { fieldNode, inlineFragment, nameNode } from '../syntax/nodes.js';
import { Literal } from '../syntax/values.js';
import { idOf, idOfLink, linkTo, typeOfLink } from '../tags.js';
import { Notes } from '../upstream/notes.js';
import type { Patches, Reply } from '../upstream/reply.js';

/** The root field that fetches one entity of a type by its id. */
export interface Lookup {
  readonly type: string;
  readonly field: string;
  readonly argument: string;
  readonly takesInt: boolean;
}

/** An entity that a lookup can fetch, and the field that a read reached it by. */
interface Claim {
  readonly field: PlanField;
  readonly link: string;
  readonly lookup: Lookup;
}

/** Beyond this, or half of the entities under a root field, fetching the path again is the smaller job. */
const MAX_LOOKUPS = 50;

/** Uses lookups in both directions: to find an entity that is held, and to fetch one that is not. */
export class Lookups {
  readonly #lookups: readonly Lookup[];

  constructor(lookups: readonly Lookup[]) {
    this.#lookups = lookups;
  }

  /** Prunes the operation, with lookups in place of the paths that they spare. Undefined if they spare none. */
  prune({ plan, objects, misses }: Reading): Attempt | undefined {
    // By root field. Null where something is missing that no lookup can fetch.
    const claimed = new Map<Position, Map<string, Claim> | null>();
    const unscoped = new Map<PlanField, boolean>();
    for (const { at, field } of misses) {
      const claim = this.#claim(at, unscoped);
      if (!claim) claimed.set(field.position.top, null);
      else entryOf(claimed, field.position.top, () => new Map())?.set(placeOf(claim), claim);
    }
    const sent = new Map<string, Claim>();
    for (const [top, claims] of claimed) {
      if (!claims || claims.size > MAX_LOOKUPS) continue;
      const entities = objects.filter(({ field, link }) => link && field.position.top === top).length;
      // After a failed lookup the original runs, and a `no-store` resolver must not run twice. Nor would a lookup
      // hear of a lifetime that a resolver on the path gives.
      if (claims.size > entities / 2 || top.all().some((each) => each.noStore || each.isTimedAtRunTime))
        continue;
      for (const claim of claims.values()) sent.set(`${plan.operation.prefix}lookup${sent.size}`, claim);
      top.gap = false;
    }
    if (sent.size === 0) return undefined;
    const pruned = prune(
      plan,
      [...sent].map(([alias, claim]) => select(alias, claim)),
    );
    return { pruned, detour: { take: (reply, by) => patchesIn(reply, by, sent) } };
  }

  /** A link for `book(id: 1)`, made from the newest thing that is held of Book 1. */
  readonly standIn = (field: PlanField, view: View): Entry | undefined => {
    const lookups = this.#lookups.filter((lookup) => lookup.field === field.name);
    const given = lookups.length > 0 && !field.byPath ? field.shortArguments : {};
    const owners = lookups.flatMap(({ type, argument }) => {
      const id = given[argument] instanceof Literal ? undefined : idOf([given[argument]]);
      const alone = { [argument]: given[argument] };
      // Any other argument may filter the entity out.
      const isPlain = id !== undefined && textOf(given) === textOf(field.info.canonical?.(alone) ?? alone);
      return isPlain ? [view.owner(linkTo(type, id))] : [];
    });
    const found = owners.flatMap((owner) => {
      const [newest] = view.liveEntries(owner).sort((a, b) => b.storedAt - a.storedAt);
      return newest
        ? [
            {
              ...newest,
              dispute: undefined,
              value: owner.link,
              life: { ...newest.life, source: 'rule' as const },
            },
          ]
        : [];
    });
    if (found.length === 0) for (const owner of owners) view.want(owner);
    // Where several types share a lookup, and two of them an id, only the resolver knows which is meant.
    return found.length === 1 ? found[0] : undefined;
  };

  /** The nearest entity, from an object upwards, that a lookup can fetch. */
  #claim(at: Visit | undefined, unscoped: Map<PlanField, boolean>): Claim | undefined {
    if (!at) return undefined;
    const { field, shape, link, scope, parent } = at;
    const lookup = link && this.#lookups.find(({ type }) => type === shape.type);
    // A lookup has none of the arguments on the path, so it must not fetch what those may have changed.
    const isSame = (): boolean => !scope.digest || entryOf(unscoped, field, () => hasNoScopes(field));
    return lookup && (parent || lookup.field !== field.name) && isSame()
      ? { field, link, lookup }
      : this.#claim(parent, unscoped);
  }
}

function hasNoScopes(field: PlanField): boolean {
  const { types, identity } = field.plan.model;
  return !!field.typesUnder?.every((type) => identity.isDeclared(type) || !types.keyFields(type));
}

function placeOf({ field, link }: Claim): string {
  return `${field.type} ${field.position.path} ${link}`;
}

function select(alias: string, { field, link, lookup }: Claim): SelectionNode {
  const { plan } = field;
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

/** Undefined unless each lookup gave its entity. */
function patchesIn(
  { data, errors, notes }: Reply,
  plan: Plan,
  sent: ReadonlyMap<string, Claim>,
): Patches | undefined {
  if (errors?.some(({ path }) => sent.has(path?.[0] as string))) return undefined;
  const patches: Patches = new Map();
  for (const [alias, { field, link }] of sent) {
    const value = getOwn(data ?? undefined, alias);
    if (!isObject(value) || value[plan.operation.typenameAlias] !== typeOfLink(link)) return undefined;
    const shape = field.shapeOf(value);
    if (!shape || field.linkOf(shape, value) !== link) return undefined;
    const own = notes?.children.get(alias) ?? new Notes();
    // A resolver on the path that was spared may have called the entity private.
    if (!field.position.shared) own.say('private');
    entryOf(patches, twinIn(plan, field), () => new Map()).set(link, { data: value, notes: own });
  }
  return patches;
}

/** The same field in another plan of the same operation. */
function twinIn(plan: Plan, { parent, type, responseKey }: PlanField): PlanField {
  const shape = parent ? twinIn(plan, parent).shape(type) : plan.root;
  return shape!.fields.find((field) => field.responseKey === responseKey)!;
}
