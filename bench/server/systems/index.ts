import type { Server } from 'node:http';
import type { GuardName, QuellOptions } from 'quellkit/server';
import type { Subject } from '../subject.js';
import type { WorkloadName } from '../workloads.js';

export interface System {
  readonly label: string;
  readonly kind: 'quellkit' | 'peer' | 'baseline';
  /** quellkit as another server's plugin, which sends no Cache-Status. */
  readonly isPlugin?: boolean;
  /** It takes part in these workloads alone. */
  readonly onlyIn?: readonly WorkloadName[];
  /** Gives a server that is not yet listening. It loads its own packages, and no other system's. */
  start(subject: Subject, redisUrl: string): Promise<Server>;
}

function quellkit(label: string, host: 'onExpress' | 'onNodeHttp', guards: GuardName[]): System {
  return {
    label: `quellkit, ${label}`,
    kind: 'quellkit',
    start: async (subject, redisUrl) => (await import('./quellkit.js'))[host](subject, redisUrl, guards),
  };
}

function other(label: string, kind: System['kind'], load: () => Promise<System['start']>): System {
  return { label, kind, start: async (subject, redisUrl) => (await load())(subject, redisUrl) };
}

function plugin(label: string, host: 'inYoga' | 'inApollo'): System {
  return {
    ...other(`quellkit, ${label}`, 'quellkit', async () => (await import('./hosted.js'))[host]),
    isPlugin: true,
  };
}

function onlyIn(workloads: readonly WorkloadName[], system: System): System {
  return { ...system, onlyIn: workloads };
}

/** On Express with the three guards, and with resolvers for every request. */
function uncaching(label: string, kind: System['kind'], options: Partial<QuellOptions>): System {
  const { start } = quellkit(label, 'onExpress', ['rateLimit', 'costLimit', 'depthLimit']);
  return {
    label: `quellkit, ${label}`,
    kind,
    onlyIn: ['app'],
    start: (subject, redisUrl) =>
      start({ ...subject, quellOptions: { ...subject.quellOptions, ...options } }, redisUrl),
  };
}

export const SYSTEMS = {
  handler: quellkit('createHandler, cost and depth', 'onNodeHttp', ['costLimit', 'depthLimit']),
  express: quellkit('Express', 'onExpress', []),
  'cost-depth': quellkit('Express, cost and depth', 'onExpress', ['costLimit', 'depthLimit']),
  guarded: quellkit('Express, three guards', 'onExpress', ['rateLimit', 'costLimit', 'depthLimit']),
  shadow: uncaching('shadow mode', 'quellkit', { shadow: true }),
  bypassed: uncaching('cache bypassed', 'baseline', { bypass: () => true }),
  'in-yoga': plugin('in Yoga', 'inYoga'),
  'in-apollo': plugin('in Apollo Server', 'inApollo'),
  mercurius: other('Mercurius', 'peer', async () => (await import('./mercurius.js')).start),
  apollo: other('Apollo Server', 'peer', async () => (await import('./apollo.js')).start),
  yoga: other('Yoga', 'peer', async () => (await import('./yoga.js')).start),
  uncached: other('Uncached graphql-js', 'baseline', async () => (await import('./baselines.js')).uncached),
  floor: onlyIn(
    ['small', 'large'],
    other('Floor', 'baseline', async () => (await import('./baselines.js')).floor),
  ),
} satisfies Record<string, System>;

export type SystemName = keyof typeof SYSTEMS;
export const SYSTEM_NAMES = Object.keys(SYSTEMS) as SystemName[];
