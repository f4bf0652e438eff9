import type { GraphQLResolveInfo, SelectionSetNode } from 'graphql';
import { entryOf } from '../../core/maps.js';
import { isHidden } from '../../core/syntax/nodes.js';

interface Selecting {
  readonly selectionSet?: SelectionSetNode | undefined;
}

/**
 * Keeps the hidden ids of one execution from changing its rows. A resolver that looks ahead does not see them. It may
 * then give groups that have some row's id, so under such a resolver they are not resolved either.
 */
export class HiddenFields {
  readonly #shown = new Map<object, object>();
  readonly #lookedAhead = new Set<GraphQLResolveInfo['path']>();

  /** Edits the parts of `info` that a resolver looks ahead by. */
  hideFrom(info: GraphQLResolveInfo): void {
    const { fieldNodes, fragments, operation } = info;
    this.#watch(info, 'fieldNodes', () =>
      this.#once(fieldNodes, () => fieldNodes.map((node) => this.#without(node))),
    );
    this.#watch(info, 'operation', () => this.#without(operation));
    this.#watch(info, 'fragments', () =>
      this.#once(fragments, () => {
        const shown = Object.create(null) as typeof fragments;
        for (const [name, node] of Object.entries(fragments)) shown[name] = this.#without(node);
        return shown;
      }),
    );
  }

  /** Whether this is a hidden field, and a resolver above it has looked ahead. */
  wasLookedAt({ fieldNodes, path }: GraphQLResolveInfo): boolean {
    if (this.#lookedAhead.size === 0 || !isHidden(fieldNodes[0]!)) return false;
    for (let above = path.prev; above; above = above.prev) if (this.#lookedAhead.has(above)) return true;
    return false;
  }

  #watch(info: GraphQLResolveInfo, name: keyof GraphQLResolveInfo, show: () => unknown): void {
    let shown: unknown;
    Object.defineProperty(info, name, {
      get: () => {
        this.#lookedAhead.add(info.path);
        return (shown ??= show());
      },
      set: (value: unknown) => (shown = value),
    });
  }

  #without<Node extends object>(node: Node): Node {
    const set = (node as Selecting).selectionSet;
    if (!set) return node;
    return this.#once(node, () => {
      const selections = set.selections
        .filter((inner) => !isHidden(inner))
        .map((inner) => this.#without(inner));
      return { ...node, selectionSet: { ...set, selections } };
    });
  }

  #once<Value extends object>(own: Value, make: () => Value): Value {
    return entryOf(this.#shown, own, make) as Value;
  }
}
