import { copyJson, setOwn, type JsonObject } from '../../core/json.js';
import type { PlanField, Shape } from '../../core/plan/plan.js';
import type { Node, Tree } from '../live/tree.js';
import type { Guess } from './guesses.js';
import type { Layer } from './layers.js';

/**
 * An answer's data with the layers' guesses in place of its values, for an entity wherever it appears. A guess that
 * leads to an object of which something selected is not known is left out: the field then waits for the server.
 */
export function overlay(tree: Tree, layers: readonly Layer[]): JsonObject {
  const guessOf = (link: string, { key }: PlanField): unknown =>
    layers
      .findLast(({ guesses }) => guesses.get(link)?.has(key))
      ?.guesses.get(link)!
      .get(key);

  /** Undefined if a field has no value. */
  const object = (shape: Shape, own: Node | undefined, guess?: Guess): JsonObject | undefined => {
    const link = guess?.link ?? own?.link;
    const data: JsonObject = {};
    for (const field of shape.fields) {
      const held = own ? own.values.get(field) : field.isTypename ? shape.type : undefined;
      let value = guessed(field, link ? guessOf(link, field) : guess?.values.get(field.key), held);
      if (value === undefined) value = field.isLeaf ? held : plain(held);
      if (value === undefined) return undefined;
      setOwn(data, field.responseKey, value);
    }
    return data;
  };

  const plain = (held: unknown): unknown =>
    Array.isArray(held) ? held.map(plain) : held && object((held as Node).shape, held as Node);

  const guessed = (field: PlanField, value: unknown, held: unknown): unknown => {
    if (field.isLeaf || !value) return copyJson(value);
    if (Array.isArray(value)) {
      const items = value.map((item) => guessed(field, item, [held]));
      return items.includes(undefined) ? undefined : items;
    }
    const guess = value as Guess;
    const sample = [held].flat(Infinity).find(Boolean) as Node | undefined;
    const type = guess.type ?? sample?.shape.type ?? field.info.objectType;
    const shape = type === undefined ? undefined : field.shape(type);
    if (!shape) return undefined;
    if (guess.link) return object(shape, tree.entities.get(guess.link)?.get(shape), guess);
    // An object with no identity adds to the one in its place, but nothing is matched by its position in a list.
    return object(
      shape,
      sample === held && sample?.shape === shape && !sample.link ? sample : undefined,
      guess,
    );
  };

  return object(tree.root.shape, tree.root)!;
}
