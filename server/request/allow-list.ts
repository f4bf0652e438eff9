import { parse, print, type DocumentNode } from 'graphql';
import { hash } from 'node:crypto';
import { inOption } from '../../core/options/check-names.js';
import type { QuellOptions } from '../options/options.js';
import { OWNER } from '../options/read-options.js';

/** The documents that callers may send. White space and comments do not count. */
export class AllowList {
  readonly #printed = new Set<string>();
  readonly #byHash = new Map<string, string>();

  constructor(documents: NonNullable<QuellOptions['allowList']>) {
    for (const [name, text] of Object.entries(documents)) {
      inOption(OWNER, `allowList.${name}`, () => {
        const printed = print(parse(text));
        this.#printed.add(printed);
        // Apollo Client hashes the printed form.
        for (const each of [text, printed]) this.#byHash.set(hash('sha256', each), each);
        if (!Array.isArray(documents)) this.#byHash.set(name.toLowerCase(), text);
      });
    }
  }

  has(document: DocumentNode): boolean {
    return this.#printed.has(print(document));
  }

  find(sha256Hash: string): string | undefined {
    return this.#byHash.get(sha256Hash);
  }
}
