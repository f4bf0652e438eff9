import type { JsonObject } from '../json.js';
import type { Pacer } from '../pacer.js';
import type { Plan, PlanField, Shape } from '../plan/plan.js';
import type { Scope } from '../plan/scope.js';
import type { Entry, Place } from '../records/entry.js';
import type { Span } from '../records/lifetime.js';
import type { View } from './view.js';

/** An object that a read came to. */
export interface Visit {
  readonly field: PlanField;
  readonly shape: Shape;
  /** Undefined if it has no identity. */
  readonly link: string | undefined;
  readonly scope: Scope;
  /** Undefined under a root field. */
  readonly parent: Visit | undefined;
}

/** Names the field that led to an entity, and that field's own entity. */
export function viaOf(field: PlanField, ownerLink: string): string {
  return `${ownerLink} ${field.type}.${field.key}`;
}

/** A field of an entity or of the root whose value came from a record. */
export interface Hit {
  readonly place: Place;
  readonly field: PlanField;
  readonly entry: Entry;
}

export interface Miss {
  /** The object that lacks something. Undefined for the root. */
  readonly at: Visit | undefined;
  readonly field: PlanField;
  /** What the field's record held in vain. Undefined if it was no record that fell short. */
  readonly entries: readonly Entry[] | undefined;
}

/** What a read found. The plan's positions have the same by path, for the pruner. */
export interface Reading {
  readonly plan: Plan;
  readonly view: View;
  /** Undefined if anything is missing. */
  readonly data: JsonObject | undefined;
  /** Parents first, in the order of the data. */
  readonly objects: readonly Visit[];
  /** Empty unless they were asked for. */
  readonly hits: readonly Hit[];
  readonly misses: readonly Miss[];
  /** Whether a leaf's value came from a record. */
  readonly heldAny: boolean;
}

export interface ReadOptions {
  /** How old a value may be. By default it must be fresh. */
  readonly span?: Span | undefined;
  readonly pacer?: Pacer | undefined;
  readonly listsHits?: boolean | undefined;
  /** Gives an entry for a root field that has none of its own. */
  readonly standIn?: ((field: PlanField, view: View) => Entry | undefined) | undefined;
  /** A reply's data, which goes before anything that is held. */
  readonly fresh?: JsonObject | undefined;
  /** By field and link: the same, for entities that were fetched apart from the path that leads to them. */
  readonly patches?: ReadonlyMap<PlanField, ReadonlyMap<string, { readonly data: JsonObject }>> | undefined;
}
