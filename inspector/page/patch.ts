import type { Child } from './dom.js';

/**
 * Makes the children of `target` like `children`, and keeps every node that it can, so that a refresh takes away
 * no focus, selection or scroll position. Siblings are matched by `data-key`, or else by name and order.
 */
export function patch(target: Element, children: readonly Child[]): void {
  const unmatched = new Map<string, ChildNode[]>();
  for (const node of target.childNodes) {
    const alike = unmatched.get(keyOf(node));
    if (alike) alike.push(node);
    else unmatched.set(keyOf(node), [node]);
  }
  const wanted = children.map((child) => {
    const fresh = typeof child === 'string' ? new Text(child) : child;
    const kept = unmatched.get(keyOf(fresh))?.shift();
    if (kept) update(kept, fresh);
    return kept ?? fresh;
  });
  for (const node of [...unmatched.values()].flat()) node.remove();

  let next = target.firstChild;
  for (const node of wanted) {
    // A node that is moved loses the focus and the selection, so the others move around it.
    if (node === next || (next && isInUse(node) && follows(node, next))) next = node.nextSibling;
    else target.insertBefore(node, next);
  }
}

function update(kept: Node, fresh: Node): void {
  if (kept instanceof Element && fresh instanceof Element) {
    // Whether a <details> is open is the visitor's choice.
    for (const name of kept.getAttributeNames())
      if (name !== 'open' && !fresh.hasAttribute(name)) kept.removeAttribute(name);
    for (const { name, value } of fresh.attributes)
      if (kept.getAttribute(name) !== value) kept.setAttribute(name, value);
    patch(kept, [...fresh.childNodes]);
  } else if (kept.nodeValue !== fresh.nodeValue && !isInUse(kept)) kept.nodeValue = fresh.nodeValue;
}

function keyOf(node: Node): string {
  return `${node.nodeName} ${node instanceof Element ? (node.getAttribute('data-key') ?? '') : ''}`;
}

function isInUse(node: Node): boolean {
  const selection = getSelection();
  const ends = selection && !selection.isCollapsed ? [selection.anchorNode, selection.focusNode] : [];
  return [document.activeElement, ...ends].some((used) => node.contains(used));
}

function follows(node: Node, other: Node): boolean {
  return (other.compareDocumentPosition(node) & Node.DOCUMENT_POSITION_FOLLOWING) !== 0;
}
