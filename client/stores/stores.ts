import { DEFAULT_MAX_BYTES } from '../../core/storage/store.js';
import { fromBase64, toBase64 } from './base64.js';
import { BrowserStore } from './browser-store.js';
import type { Codec } from './codec.js';
import { DatabaseShelf } from './database-shelf.js';
import { encryptingCodec } from './encryption.js';
import type { BrowserStoreOptions } from './options.js';
import { ITEM_PREFIX, WebStorageShelf } from './web-storage-shelf.js';

/** Browsers give an origin 5 to 10 MB of each, and the app may want some. */
const WEB_STORAGE_MAX_BYTES = 4 * 1024 * 1024;
const TAB_KEY_ITEM = `${ITEM_PREFIX}tab-key:1`;

/** Records in IndexedDB. It has the most room, and works in a worker. */
export class IndexedDBStore extends BrowserStore {
  constructor(options: BrowserStoreOptions) {
    super(
      {
        className: 'IndexedDBStore',
        kind: 'indexeddb',
        defaultMaxBytes: DEFAULT_MAX_BYTES,
        shelf: (scope, database) => new DatabaseShelf(database, scope),
      },
      options,
    );
  }
}

/** Records in localStorage. */
export class LocalStorageStore extends BrowserStore {
  constructor(options: BrowserStoreOptions) {
    super(
      {
        className: 'LocalStorageStore',
        kind: 'local',
        defaultMaxBytes: WEB_STORAGE_MAX_BYTES,
        shelf: (scope) => new WebStorageShelf('localStorage', scope),
      },
      options,
    );
  }
}

/** Records in sessionStorage: each tab has its own, until it is closed. Invalidations still reach every tab. */
export class SessionStorageStore extends BrowserStore {
  constructor(options: BrowserStoreOptions) {
    let codec: Promise<Codec> | undefined;
    super(
      {
        className: 'SessionStorageStore',
        kind: 'session',
        defaultMaxBytes: WEB_STORAGE_MAX_BYTES,
        shelf: (scope) => new WebStorageShelf('sessionStorage', scope),
        tabCodec: () => (codec ??= tabCodec()),
      },
      options,
    );
  }
}

/** The log outlives the tab, and the ids in it must not. So they are sealed with a key that ends with the tab. */
async function tabCodec(): Promise<Codec> {
  let key = sessionStorage.getItem(TAB_KEY_ITEM) ?? '';
  if (!/^[A-Za-z\d+/]{43}=$/.test(key)) {
    sessionStorage.setItem(TAB_KEY_ITEM, (key = toBase64(crypto.getRandomValues(new Uint8Array(32)))));
  }
  return encryptingCodec(fromBase64(key));
}
