import { element, type Child } from '../client/element.js';

export { element, type Child };

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found as Found;
}

export function svg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: Child[]
): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

export function code(text: string): HTMLElement {
  return element('code', {}, text);
}

export function note(...children: Child[]): HTMLElement {
  return element('p', { class: 'note' }, ...children);
}

/** What a section says while it has nothing to list. */
export function empty(...children: Child[]): HTMLElement {
  return element('p', { class: 'empty' }, ...children);
}

/** Keeps a long list from pushing the rest of the page away. It takes the focus, so that keys can scroll it. */
export function scrolling(label: string, content: HTMLElement): HTMLElement {
  return element('div', { class: 'scroll', tabindex: '0', role: 'group', 'aria-label': label }, content);
}

export function codeList(texts: readonly string[]): Child[] {
  return texts.flatMap((text, index) => (index === 0 ? [code(text)] : [', ', code(text)]));
}

/** Shows an element with this text, or hides it. The same text is not set again, since it would be read out again. */
export function announce(id: string, text: string | undefined): void {
  const target = byId(id);
  target.hidden = text === undefined;
  if (target.textContent !== (text ?? '')) target.textContent = text ?? '';
}
