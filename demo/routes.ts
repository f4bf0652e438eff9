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
