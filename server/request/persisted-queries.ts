import { hash } from 'node:crypto';
import { isObject } from '../../core/json.js';
import { Lru } from '../../core/storage/lru.js';
import type { Store } from '../../core/storage/store.js';
import { badRequest, refuse } from '../refusal.js';
import type { AllowList } from './allow-list.js';

export interface PersistedQueriesOptions {
  readonly isOn: boolean;
  readonly allowList: AllowList | undefined;
  readonly store: Store | undefined;
  readonly prefix: string;
  readonly maxBytes: number;
  readonly onError: (error: unknown) => void;
}

const KEEP_MS = 24 * 3600_000;
/** The field of a stored record that holds the document, named for the format's version. */
const FIELD = 'document.1';

/** Automatic persisted queries, as Apollo Client sends them. Its link knows the two refusals by their messages. */
export class PersistedQueries {
  readonly #options: PersistedQueriesOptions;
  readonly #held: Lru<string>;

  constructor(options: PersistedQueriesOptions) {
    this.#options = options;
    this.#held = new Lru(options.maxBytes);
  }

  /** The hash that a request's `extensions.persistedQuery` names. */
  hashOf(extension: unknown): string {
    if (!this.#options.isOn) throw refuse(200, 'PERSISTED_QUERY_NOT_SUPPORTED', 'PersistedQueryNotSupported');
    if (!isObject(extension) || extension.version !== 1 || typeof extension.sha256Hash !== 'string') {
      throw badRequest('"extensions.persistedQuery" must be { version: 1, sha256Hash }.');
    }
    return extension.sha256Hash.toLowerCase();
  }

  held(sha256Hash: string): string | undefined {
    return this.#options.allowList?.find(sha256Hash) ?? this.#held.get(sha256Hash);
  }

  /** Asks the store, where another instance may have put it. */
  async load(sha256Hash: string): Promise<string> {
    const { store, prefix, onError } = this.#options;
    try {
      const [record] = (/^[\da-f]{64}$/.test(sha256Hash) && (await store?.get([prefix + sha256Hash]))) || [];
      const text = record?.get(FIELD);
      if (typeof text === 'string' && hash('sha256', text) === sha256Hash) {
        this.#held.set(sha256Hash, text, text.length * 2);
        return text;
      }
    } catch (error) {
      onError(error);
    }
    throw refuse(200, 'PERSISTED_QUERY_NOT_FOUND', 'PersistedQueryNotFound');
  }

  checkHash(sha256Hash: string, text: string): void {
    if (this.held(sha256Hash) !== text && hash('sha256', text) !== sha256Hash) {
      throw badRequest('"extensions.persistedQuery.sha256Hash" is not the SHA-256 hash of "query".');
    }
  }

  /** For a document that is valid, and that no guard has refused. */
  async keep(sha256Hash: string, text: string): Promise<void> {
    if (this.held(sha256Hash) !== undefined) return;
    const { store, prefix, onError } = this.#options;
    this.#held.set(sha256Hash, text, text.length * 2);
    try {
      await store?.set([{ key: prefix + sha256Hash, fields: new Map([[FIELD, text]]), ttlMs: KEEP_MS }]);
    } catch (error) {
      onError(error);
    }
  }
}
