import { execute, parse, type DocumentNode } from 'graphql';
import { isDeepStrictEqual } from 'node:util';
import type { Pool } from 'pg';
import { createContext } from './context.js';
import { createSchema } from './schema.js';
import { isPersonal, type Call, type Step } from './traffic.js';

/** A write, and the reads that race with it. */
export interface Stretch {
  write: Step | undefined;
  /** With graphql-js's answers before the write and after it. */
  reads: { call: Call; answers: unknown[] }[];
}

interface Answer {
  data: unknown;
  statements: number;
}

/** Splits the steps at each write, and runs them through plain graphql-js. `statements` is what the reads sent. */
export async function rehearse(
  steps: readonly Step[],
  pool: Pool,
): Promise<{ stretches: Stretch[]; statements: number }> {
  const stretches: Stretch[] = [{ write: undefined, reads: [] }];
  for (const step of steps) {
    if (step.kind === 'read') stretches.at(-1)!.reads.push({ call: step, answers: [] });
    else stretches.push({ write: step, reads: [] });
  }

  const schema = createSchema();
  const documents = new Map<string, DocumentNode>();
  async function run({ userId, body: { query, variables } }: Call): Promise<Answer> {
    let statements = 0;
    const document = documents.get(query) ?? documents.set(query, parse(query)).get(query)!;
    const contextValue = createContext(pool, userId, () => statements++);
    const { data, errors } = await execute({ schema, document, variableValues: variables, contextValue });
    if (errors) throw new AggregateError(errors, `graphql-js fails on ${query}`);
    return { data: JSON.parse(JSON.stringify(data)), statements };
  }

  const sinceLastWrite = new Map<string, Promise<Answer>>();
  let statements = 0;
  async function note({ call, answers }: Stretch['reads'][number]): Promise<void> {
    const key = JSON.stringify([call.body, isPersonal(call.body.query) && call.userId]);
    if (!sinceLastWrite.has(key)) sinceLastWrite.set(key, run(call));
    const answer = await sinceLastWrite.get(key)!;
    if (answers.push(answer.data) === 1) statements += answer.statements;
  }
  for (const { write, reads } of stretches) {
    await Promise.all(reads.map(note));
    if (write) await (write.kind === 'outside' ? pool.query(write.text, write.values) : run(write));
    sinceLastWrite.clear();
    await Promise.all(reads.map(note));
  }
  return { stretches, statements };
}

/** Whether each part of `value` is that of one of the answers. A read that races with a write may see some of it. */
export function isMadeOf(value: unknown, answers: readonly unknown[]): boolean {
  if (answers.some((answer) => isDeepStrictEqual(value, answer))) return true;
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(value)) {
    const lists = answers.filter(Array.isArray);
    const items = lists.flat();
    const itemsLike = (item: unknown): unknown[] => items.filter((other) => idOf(other) === idOf(item));
    return (
      lists.some((list) => isDeepStrictEqual(list.map(idOf), value.map(idOf))) &&
      value.every((item) => isMadeOf(item, itemsLike(item)))
    );
  }
  const objects = answers.filter(Boolean) as Record<string, unknown>[];
  return (
    objects.length > 0 &&
    Object.keys(objects[0]!).every((key) =>
      isMadeOf(
        Reflect.get(value, key),
        objects.map((object) => object[key]),
      ),
    )
  );
}

/** A line of a cart goes by its product. */
function idOf(item: unknown): unknown {
  const { id, product } = item as { id?: string; product?: { id: string } };
  return id ?? product?.id;
}
