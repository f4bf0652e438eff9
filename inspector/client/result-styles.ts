/** Each source has a shape as well as a colour. The colours follow the page's `color-scheme`. */
const RULES = `
.quell-result { display: flex; flex-direction: column; gap: 0.75rem; min-height: 0; }
.quell-result [data-source] {
  background: color-mix(in srgb, var(--quell-source) 10%, transparent);
  color: var(--quell-source);
}
.quell-result [data-source=browser] { --quell-source: light-dark(#0a6b55, #62d6b4); --quell-shape: circle(50%); }
.quell-result [data-source=server] { --quell-source: light-dark(#2555b8, #92b6ff); --quell-shape: inset(6%); }
.quell-result [data-source=resolver] {
  --quell-source: light-dark(#964a00, #f7b267);
  --quell-shape: polygon(50% 0, 100% 100%, 0 100%);
}
.quell-result [data-source]::before {
  content: ''; display: inline-block; width: 0.7em; height: 0.7em; margin-right: 0.4em;
  background: var(--quell-source); clip-path: var(--quell-shape); forced-color-adjust: none;
}
.quell-tally { display: flex; gap: 0.5rem; margin: 0; padding: 0; list-style: none; }
.quell-tally li { flex: 1; padding: 0.375rem 0.5rem 0.5rem; border-radius: 6px; font-size: 1.25rem; line-height: 1.3; }
.quell-tally small { display: block; font-size: 0.8125rem; white-space: nowrap; }
.quell-tally li.quell-none { --quell-source: light-dark(#5d636c, #a1a8b3); }
.quell-data {
  position: relative; overflow: auto;
  font: 0.8125rem/1.8 ui-monospace, 'SF Mono', Menlo, Consolas, 'Liberation Mono', monospace;
}
.quell-line { padding-left: calc((var(--quell-depth) + 1) * 2ch); text-indent: -2ch; overflow-wrap: anywhere; }
.quell-field { display: inline-block; text-indent: 0; }
.quell-field [data-source] { padding: 0.125rem 0.375rem; border-radius: 4px; }
.quell-unseen {
  position: absolute; width: 1px; height: 1px; overflow: hidden;
  clip-path: inset(50%); white-space: nowrap; user-select: none;
}`;

let sheet: CSSStyleSheet | undefined;

/** A constructed sheet, since a page's policy may forbid style elements. */
export function adoptStyles(): void {
  if (!sheet) (sheet = new CSSStyleSheet()).replaceSync(RULES);
  if (!document.adoptedStyleSheets.includes(sheet)) document.adoptedStyleSheets.push(sheet);
}
