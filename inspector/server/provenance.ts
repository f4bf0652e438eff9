import { Kind, print, visit, type DocumentNode, type FieldNode } from 'graphql';
import type { Answer } from '../../core/engine/job.js';
import type { JsonObject } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import type { PlanField, Shape } from '../../core/plan/plan.js';
import { ROOT } from '../../core/records/entry.js';
import { fieldNode } from '../../core/syntax/nodes.js';

/** Of either side's engine, since a client's additions reach the server as part of the operation. */
const ADDED = /^_q\d+_/;

/** The paths of the fields of a merged answer that did not come from a record. */
export function resolvedPaths({ data, plan, objects = [], hits = [] }: Answer): string[] {
  const held = new Map<PlanField, Set<string>>();
  for (const { field, place } of hits) entryOf(held, field, () => new Set()).add(place.link);
  const visits = objects.values();
  const paths: string[] = [];

  const walk = (
    shape: Shape,
    object: JsonObject,
    link: string | undefined,
    prefix: string,
    isInHeld: boolean,
  ): void => {
    for (const field of shape.fields) {
      // An object with no identity is stored whole, and its type's name comes with any object.
      const isHeld = link === undefined || field.isTypename ? isInHeld : !!held.get(field)?.has(link);
      const path = prefix + field.responseKey;
      const value = object[field.responseKey];
      if (!isHeld) addPaths(paths, path, field.isLeaf ? value : undefined);
      if (!field.isLeaf) descend(value, path, isHeld);
    }
  };
  const descend = (value: unknown, path: string, isHeld: boolean): void => {
    if (Array.isArray(value))
      return value.forEach((item, index) => descend(item, `${path}.${index}`, isHeld));
    if (!value) return;
    const { shape, link } = visits.next().value!;
    walk(shape, value as JsonObject, link, `${path}.`, isHeld);
  };
  walk(plan!.root!, data!, ROOT, '', false);
  return paths;
}

/** A reader of the data cannot tell the members of a JSON scalar from fields. */
function addPaths(paths: string[], path: string, scalar: unknown): void {
  paths.push(path);
  if (typeof scalar !== 'object' || scalar === null) return;
  for (const [key, member] of Object.entries(scalar)) addPaths(paths, `${path}.${key}`, member);
}

/** An operation as it ran, less the fields that tell a cache the types and the ids. */
export function printPlainly(document: DocumentNode): string {
  const isAdded = ({ alias }: FieldNode): boolean => ADDED.test(alias?.value ?? '');
  return print(
    visit(document, {
      Field: {
        leave(node) {
          // A lookup is work that was done, so only its alias goes.
          if (isAdded(node)) return node.arguments?.length ? { ...node, alias: undefined } : null;
          if (node.selectionSet?.selections.length !== 0) return undefined;
          return {
            ...node,
            selectionSet: { kind: Kind.SELECTION_SET, selections: [fieldNode('__typename')] },
          };
        },
      },
      InlineFragment: {
        leave: ({ selectionSet }) => (selectionSet.selections.length === 0 ? null : undefined),
      },
    }),
  );
}
