import type { Server } from 'node:http';
import type { App } from './app.js';

interface System {
  readonly label: string;
  /** Whether a stale answer is a failure of the run. */
  readonly mustBeFresh: boolean;
  /** Gives a server that is not yet listening. It loads its own packages, and no other system's. */
  start(app: App): Promise<Server>;
}

export const STORE_SYSTEMS = {
  source: {
    label: 'quellkit, the source and no map',
    mustBeFresh: true,
    start: async (app) => (await import('./quellkit.js')).withSource(app),
  },
  'no-source': {
    label: 'quellkit, no source and no map',
    mustBeFresh: false,
    start: async (app) => (await import('./quellkit.js')).start(app),
  },
  mercurius: {
    label: 'Mercurius, with references',
    mustBeFresh: false,
    start: async (app) => (await import('./mercurius.js')).start(app),
  },
  apollo: {
    label: 'Apollo Server',
    mustBeFresh: false,
    start: async (app) => (await import('./apollo.js')).start(app),
  },
  yoga: { label: 'Yoga', mustBeFresh: false, start: async (app) => (await import('./yoga.js')).cached(app) },
  uncached: {
    label: 'No cache',
    mustBeFresh: true,
    start: async (app) => (await import('./yoga.js')).start(app),
  },
} satisfies Record<string, System>;

export type StoreSystem = keyof typeof STORE_SYSTEMS;
export const STORE_SYSTEM_NAMES = Object.keys(STORE_SYSTEMS) as StoreSystem[];
