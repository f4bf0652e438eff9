export type Child = Node | string;

/** Makes an element. A string child becomes a text node, so no stored text is ever read as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found as Found;
}

export function note(...children: Child[]): HTMLElement {
  return element('p', { className: 'note' }, ...children);
}

export function problem(message: string, code?: unknown): HTMLElement {
  const heading = typeof code === 'string' ? [element('code', {}, code), ' '] : [];
  return element('p', { className: 'problem' }, ...heading, message);
}

/** On a narrow screen, what a button has done may be far from it. */
export function reveal(id: string): void {
  byId(id).scrollIntoView({ block: 'nearest' });
}

/** For screen readers only. */
export function unseen(text: string): HTMLElement {
  return element('span', { className: 'unseen' }, text);
}
