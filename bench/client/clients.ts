import { ApolloClient, HttpLink, InMemoryCache } from '@apollo/client';
import { Client as UrqlClient, fetchExchange } from '@urql/core';
import { cacheExchange } from '@urql/exchange-graphcache';
import { parse, type DocumentNode } from 'graphql';
import { clearCache, createClient, Quellify } from 'quellkit/client';

/** A client with an empty cache. It gives a query's data. */
export type Ask = (query: string) => Promise<unknown>;

const url = 'http://127.0.0.1/graphql';
let endpoints = 0;
const parsed = new Map<string, DocumentNode>();

/** Apps parse their documents once, at start-up. */
function documentOf(query: string): DocumentNode {
  if (!parsed.has(query)) parsed.set(query, parse(query));
  return parsed.get(query)!;
}

function quellkit(fetch: typeof globalThis.fetch, hints: boolean): Ask {
  const client = createClient({ url, fetch, hints });
  return async (query) => (await client.request(query)).data;
}

export const CLIENTS: Record<string, (fetch: typeof globalThis.fetch) => Ask> = {
  'createClient, with hints': (fetch) => quellkit(fetch, true),
  'createClient, any server': (fetch) => quellkit(fetch, false),
  'Quellify, with hints'(fetch) {
    // It takes no options, and keeps one cache for each endpoint.
    globalThis.fetch = fetch;
    const endpoint = `${url}?${endpoints++}`;
    clearCache();
    return async (query) => (await Quellify(endpoint, query))[0];
  },
  'Apollo Client'(fetch) {
    const client = new ApolloClient({ cache: new InMemoryCache(), link: new HttpLink({ uri: url, fetch }) });
    return async (query) => (await client.query({ query: documentOf(query) })).data;
  },
  'urql with Graphcache'(fetch) {
    const client = new UrqlClient({
      url,
      fetch,
      preferGetMethod: false,
      exchanges: [cacheExchange({}), fetchExchange],
    });
    return async (query) => (await client.query(documentOf(query), {}).toPromise()).data;
  },
};
