import type { Fix } from '../../protocol.js';
import { element, note, scrolling, type Child } from '../dom.js';

export interface Finding {
  key: string;
  subject: string;
  /** A word for what is amiss, or for the kind of subject. */
  badge?: { text: string; isBad?: boolean };
  amount: string;
  detail: Child[];
  fixes: readonly Fix[];
}

/** A list of things that were seen, each with the settings that would mend it. */
export function findings(label: string, list: readonly Finding[]): HTMLElement {
  return scrolling(label, element('ul', { class: 'findings' }, ...list.map(drawFinding)));
}

function drawFinding({ key, subject, badge, amount, detail, fixes }: Finding): HTMLElement {
  return element(
    'li',
    { 'data-key': key },
    element(
      'div',
      { class: 'subject' },
      element('h3', {}, element('code', {}, subject)),
      badge ? element('span', { class: badge.isBad ? 'badge is-bad' : 'badge' }, badge.text) : '',
      element('b', {}, amount),
    ),
    note(...detail),
    ...fixes.map((fix) => drawFix(fix, subject)),
  );
}

function drawFix({ reason, setting }: Fix, subject: string): HTMLElement {
  return element(
    'div',
    { class: 'fix', 'data-key': setting },
    element('p', {}, reason),
    element('pre', {}, setting),
    element(
      'button',
      { type: 'button', class: 'copy', 'aria-label': `Copy this setting for ${subject}` },
      'Copy',
    ),
  );
}
