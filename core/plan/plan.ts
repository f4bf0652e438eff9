import type { FieldNode, SelectionSetNode } from 'graphql';
import { getOwn, type JsonObject } from '../json.js';
import type { Lifetime } from '../records/lifetime.js';
import { fieldNode } from '../syntax/nodes.js';
import { valuesOf } from '../syntax/values.js';
import { idOf, linkTo } from '../tags.js';
import type { FieldInfo } from '../types/types.js';
import { keyAlias, matchAlias } from './aliases.js';
import { collectFields } from './collect-fields.js';
import { hasCustomDirective } from './directives.js';
import { FieldKeys } from './field-keys.js';
import { FieldScopes } from './field-scopes.js';
import type { Model } from './model.js';
import type { Operation } from './operation.js';
import { Position } from './position.js';
import type { FieldRule } from './rules.js';
import type { Scope } from './scope.js';
import { textOf } from './value-text.js';

/** The fields that objects of one type get at one position, in the order of the answer. */
export interface Shape {
  readonly type: string;
  readonly fields: readonly PlanField[];
  /** The fields of a reply that give the identity. Undefined if there are none. */
  readonly keys: readonly PlanField[] | undefined;
  /** Those of them that the engine added. */
  readonly addedKeys: readonly PlanField[];
  /** Whether objects here are stored by path whatever a reply says of their identity. */
  readonly byPath: boolean;
  /** Whether it has no field that a record would hold. */
  readonly selectsNothing: boolean;
  /** The lifetime of the type, if it selects nothing and the field's own type does not give that. */
  readonly life: Lifetime | undefined;
  /** Its type has no scope. */
  readonly isDeclared: boolean;
  /** It has public fields, but was reached by a private one, and so may be a draft of what all callers see. */
  readonly isApart: boolean;
  /** The id that the caller selected, if that may have grouped the rows. */
  readonly groupedBy: string | undefined;
}

/**
 * An operation with its variables, as the fields that each type of object gets at each position. It unfolds as far
 * as data leads it, so its size is bounded by that of the answer. Reads and writes walk the same plan.
 */
export class Plan {
  readonly model: Model;
  readonly operation: Operation;
  readonly variables: JsonObject;
  readonly maxObjects: number;
  readonly keys: FieldKeys;
  readonly position = new Position();
  /** Every shape that has been unfolded. */
  readonly shapes: Shape[] = [];
  /** Each type of object that met a fragment on another type, with that type. */
  readonly conditions: (readonly [type: string, condition: string])[] = [];
  /** Undefined if the variables make the operation fail, or a fragment at the root cannot be decided. */
  readonly root: Shape | undefined;
  #fingerprint: string | undefined;

  constructor(model: Model, operation: Operation, variables: JsonObject, maxObjects = Infinity) {
    this.model = model;
    this.maxObjects = maxObjects;
    this.operation = operation;
    this.variables = variables;
    this.keys = new FieldKeys(variables, model.digest);
    this.root = this.unfold(model.types.root(operation.kind), [operation.definition.selectionSet]);
  }

  /** Equal for the same document and variables. */
  get fingerprint(): string {
    return (this.#fingerprint ??= this.model.digest(this.operation.printed + textOf(this.keys.variables)));
  }

  /** For `PlanField.shape`. */
  unfold(
    type: string,
    sets: readonly SelectionSetNode[],
    parent?: PlanField,
    fresh?: JsonObject,
  ): Shape | undefined {
    const grouped = collectFields(
      this,
      sets,
      (condition, enclosing) =>
        // Validation lets a fragment stand right at the root only if it applies there.
        condition === type ||
        condition === enclosing ||
        (!parent && !enclosing) ||
        this.#applies(condition, type, fresh),
    );
    if (!grouped) return undefined;

    const { identity, rules } = this.model;
    const isDeclared = identity.isDeclared(type);
    const twice = parent && relationsTwice(grouped);
    const shadowsKey = !!this.model.types
      .keyFields(type)
      ?.some((key) => (grouped.get(key)?.[0]!.name.value ?? key) !== key);
    const fields: PlanField[] = [];
    for (const [key, nodes] of grouped) {
      const isMisread = shadowsKey || !!twice?.get(nodes[0]!.name.value);
      fields.push(new PlanField(this, type, nodes, key, parent, isMisread));
    }
    // A client's operations are not validated, and one that selects nothing of an object must not be given its link.
    if (fields.some((field) => field.info.isComposite === field.isLeaf)) return undefined;
    const byPath =
      !parent ||
      parent.byPath ||
      this.model.byPath.has(type) ||
      (this.operation.kind === 'query' && identity.goesByPath(type, parent.name));
    const keys = byPath ? undefined : this.#keys(type, fields, parent, fresh);
    const selectsNothing = fields.every((field) => field.isTypename);
    const shape: Shape = {
      type,
      fields,
      keys,
      addedKeys: keys?.filter((key) => key.isAdded) ?? [],
      byPath,
      selectsNothing,
      life: selectsNothing && parent && !parent.info.objectType ? rules.lifetimeOf(type) : undefined,
      isDeclared,
      isApart: !!parent && !parent.leadsToShared && rules.mayShare(type),
      groupedBy: keys && !keys[0]!.isAdded && identity.mayGroup(type) ? keys[0]!.key : undefined,
    };
    this.shapes.push(shape);
    return shape;
  }

  /** Whether a fragment on another type applies to an object. Undefined if that is not known. */
  #applies(condition: string, type: string, fresh: JsonObject | undefined): boolean | undefined {
    const { types } = this.model;
    this.conditions.push([type, condition]);
    // A reply's markers are believed over what was learned, since the schema may have changed. Hints need none.
    if (fresh && !(this.operation.idAlias in fresh))
      types.learner?.sawMatch(condition, type, matchAlias(this.operation, condition) in fresh);
    return types.matches(condition, type);
  }

  /** The key fields that the caller selected, and those that the engine adds. */
  #keys(
    type: string,
    fields: readonly PlanField[],
    parent: PlanField,
    fresh?: JsonObject,
  ): PlanField[] | undefined {
    const { types } = this.model;
    const plain = fields.filter(
      (field) => field.isLeaf && !field.byPath && !field.nodes[0]!.arguments?.length,
    );
    if (fresh)
      types.learner?.sawFields(
        type,
        plain.map((field) => field.name),
      );
    const keys = types.keyFields(type)?.map((name) => {
      const selected = plain.find((field) => field.name === name);
      if (selected) selected.position.identifies = true;
      // Without a schema there is no telling that a type has the field, so none is added.
      if (selected || types.learner) return selected;
      const alias = keyAlias(this.operation, name, types.field(type, name));
      return new PlanField(this, type, [fieldNode(name)], alias, parent);
    });
    return keys?.every((key) => key !== undefined) ? keys : undefined;
  }
}

/** For each field with a selection: whether it stands under several response keys. */
function relationsTwice(
  grouped: ReadonlyMap<string, readonly FieldNode[]>,
): Map<string, boolean> | undefined {
  let twice: Map<string, boolean> | undefined;
  for (const nodes of grouped.values()) {
    const { name, selectionSet } = nodes[0]!;
    if (selectionSet) (twice ??= new Map()).set(name.value, twice.has(name.value));
  }
  return twice;
}

/** The digest by which an entity's records are keyed. */
export function recordScope({ isDeclared, isApart }: Shape, { digest }: Scope): string {
  return isDeclared ? '' : isApart ? `${digest}!` : digest;
}

/** The nodes that share a response key on one type. */
export class PlanField {
  readonly plan: Plan;
  readonly parent: PlanField | undefined;
  readonly type: string;
  readonly name: string;
  readonly responseKey: string;
  readonly nodes: readonly FieldNode[];
  readonly position: Position;
  readonly info: FieldInfo;
  readonly rule: FieldRule;
  readonly life: Lifetime;
  readonly isLeaf: boolean;
  readonly isTypename: boolean;
  /** Added by the engine, and not selected by the caller. */
  readonly isAdded: boolean;
  /** A custom directive may change anything under it, so none of that is stored in an entity's record. */
  readonly byPath: boolean;
  /** All callers share its value: its rule says so, and so does that of each field above it. */
  readonly isShared: boolean;
  /** A value that all callers share may be served for it. */
  readonly takesShared: boolean;
  /**
   * Libraries that look ahead are known to answer some selections wrongly, and with no error. A relation under two
   * response keys, or an alias that takes a key field's name, may give any `values`. A relation that is selected twice,
   * or an alias such as `constructor`, may give `nulls`. Those are kept for this query alone.
   */
  readonly doubts: 'values' | 'nulls' | undefined;
  #key: string | undefined;
  #scopes: FieldScopes | null | undefined;
  #shapes: Map<string, Shape> | undefined;

  constructor(
    plan: Plan,
    type: string,
    nodes: FieldNode[],
    responseKey: string,
    parent?: PlanField,
    isMisread = false,
  ) {
    const { types, rules, identity } = plan.model;
    const above = (parent ?? plan).position;
    this.plan = plan;
    this.parent = parent;
    this.type = type;
    this.name = nodes[0]!.name.value;
    this.responseKey = responseKey;
    this.nodes = nodes;
    this.isLeaf = !nodes[0]!.selectionSet;
    this.isTypename = this.name === '__typename';
    this.isAdded = responseKey.startsWith(plan.operation.prefix);
    // An added field is no part of the answer, so its position stays out of the tree.
    this.position = this.isAdded ? new Position(responseKey, above) : above.child(responseKey);
    this.info = types.field(type, this.name, !this.isLeaf);
    this.rule = rules.of(type, this.name);
    this.life = rules.lifetime(this.rule, parent?.life);
    this.byPath = !!parent?.byPath || nodes.some(hasCustomDirective);
    this.isShared = this.rule.shared && (!parent || parent.leadsToShared);
    this.takesShared = this.isShared || (this.rule.shared && identity.isDeclared(type));
    const isOdd = responseKey in Object.prototype || (!!parent?.parent && parent.nodes.length > 1);
    this.doubts = isMisread ? 'values' : (parent?.doubts ?? (isOdd ? 'nulls' : undefined));
  }

  /** The root field of a write has no value to share. Its result is stored only if the user says that it is the new state. */
  get leadsToShared(): boolean {
    return this.isShared || this.#isWrite;
  }

  get #isWrite(): boolean {
    return !this.parent && this.plan.operation.kind !== 'query';
  }

  /** Where the schema is known, arguments that coerce to the same have one key. */
  get key(): string {
    if (this.#key) return this.#key;
    const { metaKey } = this.plan.model;
    const isMeta = metaKey && (/^__(schema|type)$/.test(this.name) || this.nodes.some(hasCustomDirective));
    return (this.#key = this.plan.keys.key(this.nodes, this.info) + (isMeta ? `|${metaKey}` : ''));
  }

  /** The scope of an object that this field returns, where its own object has the scope `outer`. */
  scopeOf(outer: Scope, isInList: boolean, type: string, link: string | undefined): Scope {
    if (this.#scopes === undefined) this.#scopes = this.#makeScopes();
    const own = this.#scopes ? this.#scopes.under(outer, type, link) : outer;
    const scope = isInList ? own.inList : own;
    return link ? scope.settled : scope;
  }

  #makeScopes(): FieldScopes | null {
    const { keys, model } = this.plan;
    const all = this.#isWrite ? [] : [...keys.arguments(this.nodes[0]!, this.info)];
    const texts = new Map(all.filter(([name]) => !model.identity.chooses(this.type, this.name, name)));
    if (texts.size === 0) return null;
    return new FieldScopes({
      types: model.types,
      digest: model.digest,
      shorten: (text) => keys.shorten(text),
      texts,
      values: () => (this.name === '_entities' ? this.arguments : this.shortArguments),
      takesRepresentations: this.name === '_entities' && texts.size === 1,
    });
  }

  /** The object types that its selection may show. Undefined if the schema is not known. */
  get typesUnder(): string[] | undefined {
    const { model, operation } = this.plan;
    const selections = [this.nodes.map((node) => node.selectionSet), [...operation.fragments.values()]];
    return this.info.type === undefined ? undefined : model.types.typesUnder?.(this.info.type, selections);
  }

  /** As plain values, with the schema's defaults if it is known. */
  get arguments(): JsonObject {
    return this.#argumentsUnder(this.plan.variables);
  }

  /** The same with a digest in place of each long variable, which hundreds of fields may share. */
  get shortArguments(): JsonObject {
    return this.#argumentsUnder(this.plan.keys.variables);
  }

  #argumentsUnder(variables: JsonObject): JsonObject {
    const given = valuesOf(this.nodes[0]!.arguments, variables, 'plain');
    return this.info.canonical?.(given) ?? given;
  }

  /**
   * What is selected of an object of `type` that this field returns. Undefined if that cannot be decided;
   * an object that the upstream has just sent, `fresh`, shows which fragments applied to it.
   */
  shape(type: string, fresh?: JsonObject): Shape | undefined {
    let shape = (this.#shapes ??= new Map()).get(type);
    if (!shape) {
      const sets = this.nodes.flatMap((node) => node.selectionSet ?? []);
      shape = this.plan.unfold(type, sets, this, fresh);
      if (shape) this.#shapes.set(type, shape);
    }
    return shape;
  }

  /** The shape of an object in a reply. Undefined if the reply lacks what the engine added to find it. */
  shapeOf(fresh: JsonObject): Shape | undefined {
    const type = this.info.objectType ?? fresh[this.plan.operation.typenameAlias];
    return typeof type === 'string' ? this.shape(type, fresh) : undefined;
  }

  /** The link to an object in a reply, if it has an identity. */
  linkOf(shape: Shape, fresh: JsonObject): string | undefined {
    if (shape.byPath) return undefined;
    const hinted = fresh[this.plan.operation.idAlias] as string | null | undefined;
    const { keys } = shape;
    let id: unknown = hinted;
    if (hinted === undefined && keys) {
      const first = getOwn(fresh, keys[0]!.responseKey);
      id =
        keys.length === 1 && typeof first === 'string'
          ? first
          : idOf(keys.map((key) => getOwn(fresh, key.responseKey)));
    }
    return typeof id === 'string' && id.length <= this.plan.operation.maxIdLength
      ? linkTo(shape.type, id)
      : undefined;
  }
}
