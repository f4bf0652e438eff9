import type { Snapshot } from 'quellkit/client';
import type { Explanation } from 'quellkit/server';
import type { Choices, Measure } from '../backstage/types.js';
import type { Statement } from '../database.js';
import type { Operation } from './operation.js';

/** The demo server's own routes, for what the inspector does not show. */
export const backstage = {
  schema: () => call<string>('schema'),
  records: () => call<Snapshot>('records'),
  choices: () => call<Choices>('choices'),
  statements: (requestID: string) => call<Statement[]>(`statements/${encodeURIComponent(requestID)}`),
  measure: (operation: Operation) => call<Measure>('measure', operation),
  explain: (operation: Operation) => call<Explanation>('explain', operation),
  setCapital: (id: string, capital: string) => call<null>('capital', { id, capital }),
  clear: () => call<null>('clear', {}),
};

async function call<Reply>(path: string, body?: object): Promise<Reply> {
  const post = {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(body),
  };
  const response = await fetch(`/backstage/${path}`, body && post).catch((cause: unknown) => {
    throw new Error('The demo server cannot be reached. Is it still running?', { cause });
  });
  if (response.ok) return response.json();
  const refusal = await response.json().catch(() => undefined);
  throw new Error(refusal?.errors?.[0]?.message ?? `The demo server answered ${response.status}.`);
}
