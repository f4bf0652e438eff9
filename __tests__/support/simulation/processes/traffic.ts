import { setTimeout as sleep } from 'node:timers/promises';
import { LAMP_TYPE_DEFS } from '../../lamps.js';
import { Random } from '../../traffic/random.js';
import { History, type Write } from '../history.js';
import { randomQuery, type Selection } from '../reads.js';
import { createDatabase, randomMutation, SHOP_TYPE_DEFS, USERS } from '../shop.js';
import type { Instance } from './instance.js';

/** How long a write that was not answered, or not delivered, may stay unseen. */
export const BOUND_MS = 5000;

// Lamps change so often that the next write would hide a lost one. A seal changes only by a writer that is to fail.
export const TYPE_DEFS = `${LAMP_TYPE_DEFS} ${SHOP_TYPE_DEFS}
  type Seal { mark: String }  extend type Query { seal: Seal }  extend type Mutation { reseal: Boolean }`;
const SEAL = 'Seal.mark';
const SEAL_QUERY: Selection = {
  text: '{ seal { mark } }',
  check({ seal }, { allowed }) {
    if (!allowed(SEAL).includes(seal.mark)) throw new Error(`${seal.mark} is stale for ${SEAL}`);
  },
};

/** What befalls a writer, before and after its write. */
export interface Mishap {
  before?(): unknown;
  after(): unknown;
}

/** The operations, the database that they share, and the check of each read against its history. */
export class Traffic {
  readonly counts: Record<string, number> = { operations: 0 };
  readonly #history = new History();
  readonly #database = createDatabase(this.#history);
  readonly #resolvers = {
    ...this.#database.resolvers,
    'Query.seal': () => ({ mark: this.#history.latest(SEAL) }),
    'Mutation.reseal': (_, __, { writes }) => writes.push(this.#database.write(SEAL)) > 0,
  };
  readonly #random: Random;
  readonly #repeated: Selection[];

  constructor(seed: number) {
    const random = (this.#random = new Random(seed));
    this.#repeated = [SEAL_QUERY, ...random.several(6, 6, () => randomQuery(random))];
    this.#database.write(SEAL);
  }

  get coordinates() {
    return Object.keys(this.#resolvers);
  }

  count(name: string) {
    this.counts[name] = (this.counts[name] ?? 0) + 1;
  }

  next(instance: Instance, index: number) {
    const random = this.#random;
    if (random.chance(0.01)) return this.#invalidate(instance);
    if (random.chance(0.1)) return this.#mutate(instance, randomMutation(random, 0));
    return this.#read(
      instance,
      index,
      random.chance(0.8) ? random.pick(this.#repeated) : randomQuery(random),
    );
  }

  readSeal(instance: Instance, index: number) {
    return this.#read(instance, index, SEAL_QUERY);
  }

  /** Resolves when the write has been made, and its mutation has ended one way or another. */
  async reseal(instance: Instance, mishap: Mishap) {
    for (let tries = 0; !(await this.#mutate(instance, 'mutation { reseal }', mishap)); await sleep(100))
      if (++tries > 200) throw new Error('An instance refuses every mutation.');
  }

  async #read(instance: Instance, index: number, { text, check }: Selection) {
    const user = this.#random.pick([...USERS, null]);
    const allowed = this.#history.beginRead(index);
    const outcome = await this.#run(instance, { query: text, user }, (coordinate, parent, args) =>
      this.#resolvers[coordinate](parent, args, { user }),
    );
    if (!outcome) return;
    this.count('reads');
    try {
      if (outcome.answer.errors) throw new Error('A read failed');
      check(outcome.answer.data, { allowed, user });
    } catch (cause) {
      const account = `instance ${index}, ${user}: ${text} gave ${JSON.stringify(outcome.answer)}`;
      throw new Error(`${(cause as Error).message}.\n  On ${account}`, { cause });
    }
  }

  /** False if nothing was written. */
  async #mutate(instance: Instance, query: string, mishap?: Mishap) {
    const writes: Write[] = [];
    let hasRun = false;
    const outcome = await this.#run(instance, { query, user: null }, async (coordinate, parent, args) => {
      const resolve = () => this.#resolvers[coordinate](parent, args, { writes });
      if (!coordinate.startsWith('Mutation.')) return resolve();
      hasRun = true;
      if (mishap) await mishap.before?.();
      const value = resolve();
      if (!instance.setup.packageDir) this.#bindLater(writes, BOUND_MS);
      await mishap?.after();
      return value;
    });
    const [error] = outcome?.answer.errors ?? [];
    if (error && (hasRun || error.extensions?.code !== 'WRITE_NOT_ANNOUNCED'))
      throw new Error(`${query} failed: ${error.message}`);
    this.count(
      error
        ? 'writes refused'
        : !outcome
          ? 'writes unanswered'
          : outcome.isDelivered
            ? 'writes'
            : 'writes undelivered',
    );
    if (outcome?.isDelivered) for (const write of writes) this.#history.bind(write);
    return writes.length > 0;
  }

  /** A write that came by no mutation has no intent: it is seen once its instance gets through, if that lives. */
  async #invalidate(instance: Instance) {
    const id = this.#random.pick(USERS);
    const write = this.#database.write(`Owner:${id}.email`);
    const outcome = await this.#run(instance, { target: { type: 'Owner', id } }, () => {});
    if (!outcome) return;
    this.count(outcome.isDelivered ? 'invalidations' : 'invalidations undelivered');
    if (outcome.isDelivered) return this.#history.bind(write);
    const { deaths } = instance;
    const isSpared = () => instance.deaths === deaths && instance.reachableAt < performance.now() - BOUND_MS;
    this.#bindLater([write], Math.max(0, instance.reachableAt - performance.now()) + BOUND_MS + 10, isSpared);
  }

  async #run(instance: Instance, ...[operation, resolve]: Parameters<Instance['run']>) {
    const outcome = await instance.run(operation, resolve);
    this.count('operations');
    for (const status of outcome?.statuses ?? []) this.count(status);
    return outcome;
  }

  #bindLater(writes: Write[], afterMs: number, applies = () => true) {
    setTimeout(() => applies() && writes.forEach((write) => this.#history.bind(write)), afterMs).unref();
  }
}
