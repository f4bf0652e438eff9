import { setTimeout as sleep } from 'node:timers/promises';
import { REFUSALS } from '../../redis-refusals.js';
import type { Random } from '../../traffic/random.js';
import type { Instance } from './instance.js';
import type { Servers } from './servers.js';
import { BOUND_MS, type Traffic } from './traffic.js';

export interface Scene {
  readonly random: Random;
  readonly traffic: Traffic;
  readonly servers: Servers;
  /** The instance that the fault befalls, if it befalls only one. */
  readonly instance: Instance;
  readonly proxy: Servers['proxies'][number];
}

type Fault = (scene: Scene) => Promise<unknown>;

const PAST_BOUND_MS = BOUND_MS + 500;

async function partition({ instance, proxy }: Scene, kind: 'cut' | 'silence', forMs: number) {
  instance.reachableAt = performance.now() + forMs;
  proxy[kind]();
  await sleep(forMs);
  proxy.cut();
  proxy.restore();
}

async function freeze({ instance }: Scene, forMs: number) {
  instance.reachableAt = performance.now() + forMs;
  instance.freeze();
  await sleep(forMs);
  instance.thaw();
}

/** Has `strike` befall the instance as soon as it has written, and lasts until that write must have been seen. */
const afterWrite =
  (strike: Fault, { runsMs = 0, isHeld = false } = {}): Fault =>
  async (scene) => {
    let struck: Promise<unknown> | undefined;
    await scene.traffic.reseal(scene.instance, {
      before: () => sleep(runsMs),
      after() {
        struck = Promise.all([strike(scene), sleep(PAST_BOUND_MS)]);
        return isHeld ? struck : undefined;
      },
    });
    await struck;
  };

async function kill({ instance }: Scene) {
  instance.kill();
  await instance.start();
}

/** Only an intent makes up for these. */
export const WRITER_FAULTS = {
  'killed after a write': afterWrite(kill),
  'killed after a write that outlasted its first lease': afterWrite(kill, { runsMs: 4000 }),
  'hung after a write': afterWrite(async () => {}, { isHeld: true }),
  'frozen after a write': afterWrite((scene) => freeze(scene, PAST_BOUND_MS)),
  'cut off after a write': afterWrite((scene) => partition(scene, 'cut', PAST_BOUND_MS)),
} satisfies Record<string, Fault>;

export const INSTANCE_FAULTS = {
  killed: kill,
  frozen: (scene) => freeze(scene, scene.random.below(2000)),
  'cut off': (scene) => partition(scene, 'cut', scene.random.below(2000)),
  silenced: (scene) => partition(scene, 'silence', scene.random.below(2000)),
} satisfies Record<string, Fault>;

export const REDIS_FAULTS = {
  async 'Redis frozen'({ servers, random }) {
    servers.primary.freeze();
    await sleep(random.below(1000));
    servers.primary.thaw();
  },
  'Redis crashed and failed over': ({ servers }) => servers.failOver('crash'),
  'Redis demoted and failed over': ({ servers }) => servers.failOver('demotion'),
  async 'Redis full'({ servers }) {
    await servers.primary.command('CONFIG', 'SET', 'maxmemory', 1);
    await sleep(500);
    await servers.primary.command('CONFIG', 'SET', 'maxmemory', 0);
  },
  async 'Redis refusing writes'({ servers, random }) {
    const { begin, end } = random.pick(Object.values(REFUSALS));
    await begin(servers.primary);
    await sleep(random.pick([1200, 1200, PAST_BOUND_MS + 500]));
    await end(servers.primary);
  },
} satisfies Record<string, Fault>;

export const FAULTS: Record<FaultName, Fault> = { ...WRITER_FAULTS, ...INSTANCE_FAULTS, ...REDIS_FAULTS };
export type FaultName = keyof (typeof WRITER_FAULTS & typeof INSTANCE_FAULTS & typeof REDIS_FAULTS);
