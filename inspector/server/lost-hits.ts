import { hash } from 'node:crypto';
import type { Answer } from '../../core/engine/job.js';
import { Lru } from '../../core/storage/lru.js';
import type { Finished } from '../../server/execution/outcome.js';
import type { Visit } from '../../server/execution/visit.js';
import { SESSION_SETTING } from '../../server/insight/fixes.js';
import { ScopeWatch, type Split } from '../../server/insight/scope-advice.js';
import type { Fix, LostHitsRow } from '../protocol.js';
import { idOf, rootFieldsOf } from './operation-name.js';
import { detached, Tally } from './tally.js';

interface Row extends Omit<LostHitsRow, 'requests'> {
  requests: number;
  /** How often two callers were given different answers. */
  differed: number;
}

const SHOWN = 50;
const MAX_OBJECTS = 200;
const MAX_COORDINATES = 100;
const ANSWERS_BYTES = 512 * 1024;
/** Two callers may see the same by chance, and advice to share what is private would do harm. */
const MIN_ALIKE = 3;

/** Finds the resolvers that ran for what was held already, in another scope or for another caller. */
export class LostHits {
  readonly #rows = new Tally<Row>(SHOWN, ({ requests }) => requests);
  readonly #scopes = new ScopeWatch();
  /** By operation and variables: whose the last fetched answer was, and its digest. */
  readonly #answers = new Lru<{ partition: string; digest: string }>(ANSWERS_BYTES);

  /** Takes an answer that needed resolvers. */
  see(visit: Visit, answer: Answer, finished: Finished): void {
    for (const split of this.#scopes.see(answer.objects?.slice(0, MAX_OBJECTS) ?? []))
      this.#rows.at(`${split.type} ${split.names.join()}`, () => scopeRow(split)).requests++;
    if (answer.tags && !finished.noStore && !finished.isShared) this.#compareCallers(visit, answer, finished);
  }

  report(): LostHitsRow[] {
    return this.#rows
      .top()
      .filter(({ kind, requests, differed }) => kind === 'scope' || requests >= MIN_ALIKE + 2 * differed)
      .map(({ kind, subject, arguments: names, requests, fixes }) => ({
        kind,
        subject,
        arguments: names,
        requests,
        fixes,
      }));
  }

  #compareCallers(visit: Visit, answer: Answer, { body }: Finished): void {
    const { prepared, partition } = visit;
    // Callers who may see nothing are all given the same.
    if (Object.values(answer.data!).some((value) => value === null || (value as unknown[]).length === 0))
      return;
    const key = partition.shared + prepared.key;
    const last = this.#answers.get(key);
    const digest = hash('sha256', body, 'base64url');
    this.#answers.set(key, { partition: partition.own, digest }, 200);
    if (!last || last.partition === partition.own) return;
    const row = this.#rows.at(idOf(prepared.operation), () => partitionRow(visit, answer));
    if (last.digest === digest) row.requests++;
    else row.differed++;
  }
}

function scopeRow({ type, names }: Split): Row {
  const listed = detached(names.map((name) => `'${name}'`).join(', '));
  const fixes = [
    {
      reason: `If ${names.length > 1 ? 'these arguments only choose' : 'this argument only chooses'} which objects are returned, and no value in them.`,
      setting: `choosingArguments: [${listed}]`,
    },
    {
      reason: `If no argument anywhere changes the values of a ${type}.`,
      setting: `sameByEveryPath: ['${type}']`,
    },
  ];
  return { kind: 'scope', subject: type, arguments: names.map(detached), fixes, requests: 0, differed: 0 };
}

function partitionRow({ prepared, caller }: Visit, { plan }: Answer): Row {
  const fields = plan!.shapes.flatMap((shape) => shape.fields).filter((field) => !field.rule.shared);
  const coordinates = new Set(
    fields.filter(({ name }) => !name.startsWith('__')).map(({ type, name }) => `${type}.${name}`),
  );
  const rules = [...coordinates].slice(0, MAX_COORDINATES).map((coordinate) => `'${coordinate}': 'public'`);
  const fixes: Fix[] = [];
  if (rules.length > 0) {
    fixes.push({
      reason:
        'Only if every caller, logged in or not, may see these fields and sees the same. Keep any lifetime that they have.',
      setting: detached(`typeCacheDirectives: { ${rules.join(', ')} }`),
    });
  }
  if (/^[ac]/.test(caller.identity ?? '')) {
    fixes.push({
      reason:
        'Callers are told apart by their cookies and tokens, so each new one starts cold. Return whatever names your user.',
      setting: SESSION_SETTING,
    });
  }
  const subject = rootFieldsOf(prepared.operation).join(', ');
  return { kind: 'partition', subject, arguments: [], fixes, requests: 0, differed: 0 };
}
