import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../../traffic/random.js';
import { INSTANCES } from '../network.js';
import { FAULTS, INSTANCE_FAULTS, REDIS_FAULTS, WRITER_FAULTS, type FaultName } from './faults.js';
import { Instance } from './instance.js';
import { Servers } from './servers.js';
import { Traffic, TYPE_DEFS } from './traffic.js';

export interface ProcessOptions {
  /** Fixes the choices of a run, but not its timing. */
  seed: number;
  /** Random rounds of faults follow each other until this many operations have ended. */
  operations?: number;
  /** Rounds to run first. The faults of one befall the instances in order, and all at once. */
  rounds?: FaultName[][];
  /** A pause after each operation, to spare the CPU. */
  pauseMs?: number;
  hasIntents?: boolean;
  /** A checkout of an older version, which the last instance then runs. */
  beside?: string;
  onRound?(counts: Record<string, number>): void;
}

const CALLERS_PER_INSTANCE = 4;
/** An older version goes on trusting a Redis that refuses writes. */
const NEEDS_PROOF = /refusing|demoted/;

/**
 * Runs three processes over a real Redis, through faults. Rejects at the first read that gives a value older than a
 * write that was answered and delivered before the read began, or than any write made 5 s before it began.
 */
export async function simulateProcesses(options: ProcessOptions): Promise<Record<string, number>> {
  const { seed, operations = 0, pauseMs, hasIntents = true, beside } = options;
  const random = new Random(seed);
  const traffic = new Traffic(seed);
  const servers = await Servers.start();
  const failures: Error[] = [];
  const fail = (error: Error) => void failures.push(error);
  const instances = servers.proxies.map(({ url }, index) => {
    const packageDir = index === INSTANCES - 1 ? beside : undefined;
    return new Instance(
      { url, typeDefs: TYPE_DEFS, coordinates: traffic.coordinates, packageDir, hasIntents },
      fail,
    );
  });
  let isOver = false;

  async function call(instance: Instance, index: number) {
    while (!isOver && failures.length === 0) {
      if (instance.isUp) await traffic.next(instance, index);
      if (!instance.isUp || pauseMs) await sleep(pauseMs ?? 20);
    }
  }

  async function play(round: FaultName[], order: number[]) {
    const readSeals = () =>
      Promise.all(instances.map((instance, index) => traffic.readSeal(instance, index)));
    await readSeals();
    const faults = round.map(async (name, turn) => {
      const index = order[turn];
      traffic.count(name);
      await FAULTS[name]({
        random,
        traffic,
        servers,
        instance: instances[index],
        proxy: servers.proxies[index],
      });
    });
    await Promise.all(faults.map((fault) => fault.catch(fail)));
    await readSeals();
    // Until every instance is back, a writer's intent might go to a Redis that has been given up.
    await sleep(500);
    options.onRound?.(traffic.counts);
  }

  /** A fault of Redis starts a new epoch, which would hide a lost write. So a writer's fault comes alone. */
  function randomRound(): FaultName[] {
    const one = (faults: object) =>
      random.pick(Object.keys(faults).filter((name) => !beside || !NEEDS_PROOF.test(name))) as FaultName;
    if (random.chance(0.35)) return [one(WRITER_FAULTS)];
    return [
      ...random.several(1, 2, () => one(INSTANCE_FAULTS)),
      ...random.several(0, 1, () => one(REDIS_FAULTS)),
    ];
  }

  const planned = [...(options.rounds ?? [])];
  let round: FaultName[] = [];
  const callers = instances.flatMap((instance, index) =>
    Array.from({ length: CALLERS_PER_INSTANCE }, () => call(instance, index).catch(fail)),
  );
  try {
    await Promise.all(instances.map((instance) => instance.start()));
    while (failures.length === 0 && (planned.length > 0 || traffic.counts.operations < operations)) {
      const isPlanned = planned.length > 0;
      round = planned.shift() ?? randomRound();
      const order = [...instances.keys()].filter(
        (index) => !(round[0] in WRITER_FAULTS && instances[index].setup.packageDir),
      );
      await play(round, isPlanned ? order : random.shuffle(order)).catch(fail);
    }
  } finally {
    isOver = true;
    for (const instance of instances) instance.kill();
    await Promise.all([...callers, servers.stop()]);
  }
  const [cause] = failures;
  if (cause) throw new Error(`Seed ${seed}, in the round "${round.join(', ')}": ${cause.message}`, { cause });
  return traffic.counts;
}
