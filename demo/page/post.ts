import type { FormattedExecutionResult } from 'graphql';

/** By plain `fetch`, so that the browser's cache has no part in it. */
export async function post<Data>(
  url: string,
  body: object,
): Promise<FormattedExecutionResult<Data> & { isHit: boolean }> {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(body),
  });
  return { ...(await response.json()), isHit: response.headers.get('Cache-Status') === 'quell; hit' };
}
