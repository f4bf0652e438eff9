export interface RouteLimits {
  maxCost: number;
  depthMax: number;
  ipRate: number;
}

/** Two doors to one cache. The server mounts them, and the page offers them. */
export const ROUTES = {
  /** Those of `recommendedLimits`, which the page cannot import from the server. */
  main: { path: '/graphql', limits: { maxCost: 50_000, depthMax: 11, ipRate: 50 } },
  strict: { path: '/strict/graphql', limits: { maxCost: 40, depthMax: 2, ipRate: 3 } },
} satisfies Record<string, { path: string; limits: RouteLimits }>;

export const INSPECTOR_PATH = '/inspector';

/** The longest that the server's cache takes to learn of a write that it did not answer itself. */
export const MAX_LAG_MS = 250;

/** The one statement that a visitor can send past the API. Their text is only ever its parameters. */
export const SET_CAPITAL = 'UPDATE countries SET capital = $1 WHERE id = $2';
