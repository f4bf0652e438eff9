import { until } from '../support/client-rig.js';

/** Watches a query, and resolves once it has reported. `seen` has what `pick` makes of each result's data. */
export async function watching(client, query, pick = (data) => data?.lamp?.name, options = {}) {
  const [seen, results, errors] = [[], [], []];
  const stop = client.watch(
    query,
    options,
    (result) => (results.push(result), seen.push(pick(result.data))),
    (error) => errors.push(error),
  );
  await until(() => results.length + errors.length);
  return { seen, results, errors, stop, reaches: (value) => until(() => seen.at(-1) === value) };
}

/** A `fetch` that fails while `network.isDown`, and can give each response a Cache-Control header. */
export function flakyNetwork(cacheControl?: string) {
  const network = {
    isDown: false,
    async fetch(url, init) {
      if (network.isDown) throw new TypeError('fetch failed');
      const response = await fetch(url, init);
      if (!cacheControl) return response;
      const headers = { 'content-type': 'application/json', 'cache-control': cacheControl };
      return new Response(response.body, { status: response.status, headers });
    },
  };
  return network;
}

/** What is given to `console.warn` while `run` runs. */
export async function printedBy(run: () => Promise<unknown>) {
  const { warn } = console;
  const printed: string[] = [];
  console.warn = (message) => printed.push(message);
  await run().finally(() => (console.warn = warn));
  return printed;
}
