import type { OperationDefinitionNode } from 'graphql';
import { Operation } from '../../core/plan/operation.js';
import { parse } from '../../core/syntax/parse.js';
import { namesIn } from '../../core/syntax/walk.js';

/** Undefined for what we cannot read. That is sent as it is, and the server says what is wrong with it. */
export function readOperation(text: string, name?: string): Operation | undefined {
  try {
    const document = parse(text);
    const [definition, another] = document.definitions.filter(
      (node): node is OperationDefinitionNode =>
        node.kind === 'OperationDefinition' && (!name || node.name?.value === name),
    );
    if (!definition || another) return undefined;
    const operation = new Operation(text, document, definition);
    return hasSoundFragments(operation) ? operation : undefined;
  } catch {
    return undefined;
  }
}

/** A circular fragment would follow circular links for ever. */
function hasSoundFragments({ fragments, definition }: Operation): boolean {
  const isSound = new Map<string, boolean>();
  const check = (name: string): boolean => {
    if (!isSound.has(name)) {
      isSound.set(name, false);
      isSound.set(name, fragments.has(name) && namesIn(fragments.get(name), 'FragmentSpread').every(check));
    }
    return isSound.get(name)!;
  };
  return namesIn(definition, 'FragmentSpread').every(check);
}
