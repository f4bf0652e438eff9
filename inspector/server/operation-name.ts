import type { SelectionSetNode } from 'graphql';
import { hash } from 'node:crypto';
import { entryOf } from '../../core/maps.js';
import type { Operation } from '../../core/plan/operation.js';
import { collectFields } from '../../server/guards/selections.js';
import { detached } from './tally.js';

const MAX_NAME_LENGTH = 100;
const MAX_FIELDS = 4;
const IDS = new WeakMap<Operation, string>();

/** The same for operations that differ only in their arguments and aliases, which may hold a caller's values. */
export function idOf(operation: Operation): string {
  return entryOf(IDS, operation, () => {
    const { kind, name = '', definition, fragments } = operation;
    const outlines = [definition, ...fragments.values()].map(({ selectionSet }) => outline(selectionSet));
    return hash('sha256', `${kind} ${name}${outlines.join()}`, 'base64url').slice(0, 16);
  });
}

export function shortName(name: string | undefined): string | null {
  if (name === undefined) return null;
  return detached(name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH)}…` : name);
}

export function rootFieldsOf({ definition, fragments }: Operation): string[] {
  const groups = [...collectFields([definition.selectionSet], fragments).values()];
  return [...new Set(groups.map(([node]) => node!.name.value))].slice(0, MAX_FIELDS).map(detached);
}

function outline(set: SelectionSetNode | undefined): string {
  const parts = set?.selections.map((node) =>
    node.kind === 'FragmentSpread'
      ? `.${node.name.value}`
      : (node.kind === 'Field' ? node.name.value : `.${node.typeCondition?.name.value}`) +
        outline(node.selectionSet),
  );
  return parts ? `{${parts.join()}}` : '';
}
