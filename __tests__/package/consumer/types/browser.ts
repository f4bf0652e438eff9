import { createCache } from 'quellkit/cache';
import { createClient } from 'quellkit/client';
import { IndexedDBStore } from 'quellkit/client/stores';
import { connectInspector, drawResult } from 'quellkit/inspector/client';

const client = createClient({ url: '/graphql', store: new IndexedDBStore({ name: 'app' }) });
export const name = client.request<{ name: string }>('{ name }').then(({ data }) => data?.name.length);
export const cache = createCache({ name: 'app' });
export const drawn = connectInspector('/inspector')
  .trace('id')
  .then((trace) => document.body.append(drawResult({ name: 'Arc' }, { trace }).element));

// @ts-expect-error A client needs a URL.
createClient({});
