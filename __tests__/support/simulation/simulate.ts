import { createHash } from 'node:crypto';
import { QuellCache, type QuellOptions } from 'quellkit/server';
import { Random } from '../traffic/random.js';
import { History, type Write } from './history.js';
import { INSTANCES, type Network } from './network.js';
import { randomQuery } from './reads.js';
import { Scheduler } from './scheduler.js';
import { createShop, MUTATION_MAP, randomMutation, USERS } from './shop.js';
import { SimulatedNetwork } from './simulated-network.js';

export interface SimulationOptions {
  seed: number;
  operations: number;
  /** By default a simulated one, over which the seed decides everything, the clock included. */
  network?: Network;
  options?: Partial<QuellOptions>;
}

const COUNTED = [
  'reads',
  'hit',
  'partial',
  'miss',
  'bypass',
  'writes',
  'undelivered',
  'evictions',
  'cuts',
  'logFaults',
  'restarts',
] as const;
export type Counts = Record<(typeof COUNTED)[number], number>;

const MAX_UNDER_WAY = 8;
const STEP_MS = 10;

/**
 * Interleaves reads, writes and faults over three instances. Rejects at the first read that gives a value older
 * than a write answered before the read began. The one exception is the stated limit: a write on an instance that
 * is cut off binds that instance at once, and the others when its entry arrives.
 */
export async function simulate(options: SimulationOptions): Promise<{ counts: Counts; digest: string }> {
  const simulation = new Simulation(options);
  const restoreClocks = options.network ? undefined : driveClocks(simulation.scheduler);
  try {
    return await simulation.run(options.operations);
  } catch (cause) {
    throw new Error(`Seed ${options.seed}: ${(cause as Error).message}`, { cause });
  } finally {
    restoreClocks?.();
    await simulation.close();
  }
}

/** Makes both clocks follow the scheduler. The fine one also moves on at each reading, which keeps events in order. */
function driveClocks(scheduler: Scheduler) {
  const real = { coarse: Date.now, fine: performance.now };
  const startMs = Math.ceil(performance.now());
  let readings = 0;
  Date.now = () => 1e12 + scheduler.now * STEP_MS;
  performance.now = () => startMs + scheduler.now * STEP_MS + readings++ * 1e-6;
  return () => {
    Date.now = real.coarse;
    performance.now = real.fine;
  };
}

function randomOptions(random: Random): Partial<QuellOptions> {
  const shared = random.chance(0.7) ? 'public' : '';
  // Never both: expired responses are swept by a real timer, which must not decide what a full cache drops.
  const stress = random.pick(['none', 'little room', 'expiry']);
  const life = stress === 'expiry' ? 'max-age=1, stale-while-revalidate=1000000' : '';
  return {
    cacheExpiration: 1e6,
    mutationMap: MUTATION_MAP,
    lookups: random.chance(0.5),
    writeThrough: random.chance(0.5) ? ['renameLamp', 'relocate'] : [],
    maxSize: stress === 'little room' ? 30_000 : undefined,
    keyFields: random.chance(0.15) ? { Maker: null } : {},
    typeCacheDirectives: {
      'Query.lamp': shared,
      'Query.lamps': shared,
      Lamp: shared,
      Size: shared,
      Maker: `${shared}, ${life}`,
    },
  };
}

class Simulation {
  readonly scheduler: Scheduler;
  readonly #random: Random;
  readonly #history = new History();
  readonly #shop: ReturnType<typeof createShop>;
  readonly #network: Network;
  readonly #options: Partial<QuellOptions>;
  readonly #instances: QuellCache[] = [];
  readonly #repeated: ReturnType<typeof randomQuery>[];
  readonly #counts = Object.fromEntries(COUNTED.map((name) => [name, 0])) as Counts;
  readonly #digest = createHash('sha256');
  readonly #failures: unknown[] = [];
  #underWay = 0;
  #inBackground = 0;

  constructor({ seed, network, options }: SimulationOptions) {
    const random = (this.#random = new Random(seed));
    this.scheduler = new Scheduler(random);
    this.#shop = createShop(this.#history, this.scheduler);
    this.#network = network ?? new SimulatedNetwork(this.scheduler);
    this.#options = { ...randomOptions(random), ...options };
    this.#repeated = random.several(6, 6, () => randomQuery(random));
  }

  async run(operations: number) {
    for (let instance = 0; instance < INSTANCES; instance++) this.#start(instance);
    await Promise.all(this.#instances.map((quell) => quell.ready()));
    for (let begun = 0; begun < operations && this.#failures.length === 0; await this.scheduler.step()) {
      if (this.#underWay >= MAX_UNDER_WAY || !this.#random.chance(0.4)) continue;
      begun++;
      this.#begin(this.#random.below(INSTANCES));
      await this.#network.pace?.();
    }
    while (this.#underWay + this.#inBackground > 0 || !this.scheduler.isIdle) await this.scheduler.step();
    if (this.#failures.length > 0) throw this.#failures[0];
    return { counts: this.#counts, digest: this.#digest.digest('hex') };
  }

  close() {
    return Promise.all(this.#instances.map((quell) => quell.close()));
  }

  #start(instance: number) {
    const { schema } = this.#shop.world;
    const quell = this.#network.connect(
      instance,
      (own) => new QuellCache({ schema, ...this.#options, ...own }),
    );
    for (const event of ['warning', 'storeError'] as const) quell.on(event, () => {});
    quell.on('request', ({ kind, cache }) => kind === 'query' && this.#counts[cache]++);
    this.#instances[instance] = quell;
  }

  #begin(instance: number) {
    this.#shop.world.calls.length = 0;
    this.#underWay++;
    const operation = this.#random.chance(0.12) ? this.#write(instance) : this.#read(instance);
    void operation.catch((error) => this.#failures.push(error)).finally(() => this.#underWay--);
    this.#alongside(this.#disturb(this.#random.below(INSTANCES)));
  }

  #alongside(work: Promise<unknown>) {
    this.#inBackground++;
    void work.catch((error) => this.#failures.push(error)).finally(() => this.#inBackground--);
  }

  async #read(instance: number) {
    const random = this.#random;
    const { text, check } = random.chance(0.6) ? random.pick(this.#repeated) : randomQuery(random);
    const user = random.pick([...USERS, null]);
    const allowed = this.#history.beginRead(instance);
    const beganAt = this.scheduler.now;
    const answer = await this.#instances[instance].execute({ query: text, context: { user }, session: user });
    const account = `steps ${beganAt} to ${this.scheduler.now}, instance ${instance}, ${user}: ${text} gave ${JSON.stringify(answer)}`;
    this.#digest.update(account);
    this.#counts.reads++;
    try {
      if (answer.errors) throw new Error('A read failed');
      check(answer.data, { allowed, user });
    } catch (cause) {
      throw new Error(`${(cause as Error).message}.\n  In ${account}`, { cause });
    }
  }

  async #write(instance: number) {
    const quell = this.#instances[instance];
    const user = this.#random.pick(USERS);
    const writes: Write[] = [];
    if (this.#random.chance(0.12)) {
      writes.push(this.#shop.write(`Owner:${user}.email`));
      await (this.#random.chance(0.1) ? quell.clearCache() : quell.invalidate({ type: 'Owner', id: user }));
    } else {
      const query = randomMutation(this.#random);
      const { errors } = await quell.execute({ query, context: { user, writes }, session: user });
      if (errors && !query.includes('failing')) throw new Error(`${query} failed: ${errors[0].message}`);
    }
    this.#counts.writes++;
    const bind = (only?: number) => writes.forEach((write) => this.#history.bind(write, only));
    const owed = this.#network.owed(instance);
    if (!owed) return bind();
    this.#counts.undelivered++;
    bind(instance);
    this.#alongside(owed.then(() => bind()));
  }

  async #disturb(instance: number) {
    const [random, network, counts] = [this.#random, this.#network, this.#counts];
    if (random.chance(0.06)) {
      counts.evictions++;
      await network.evict(random);
    } else if (random.chance(0.012)) {
      counts.cuts++;
      network.cut(instance);
      await this.scheduler.wait(120);
      network.restore(instance);
    } else if (random.chance(0.008)) {
      counts.logFaults++;
      await (random.chance(0.5) ? network.trimLog() : network.loseLog());
    } else if (random.chance(0.005) && network instanceof SimulatedNetwork) {
      // Its requests finish, as in a rolling deploy, while a cold instance takes the new ones.
      counts.restarts++;
      const old = this.#instances[instance];
      this.#start(instance);
      await old.close();
    }
  }
}
