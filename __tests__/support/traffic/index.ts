export { createAwkwardWorld } from './awkward-world.js';
export { createColouredWorld } from './coloured-world.js';
export { randomDocument } from './documents.js';
export { createGatewayWorld } from './gateway-world.js';
export { Random } from './random.js';
export { createReportWorld } from './report-world.js';
export { runTraffic, type Send, type TrafficReport } from './run-traffic.js';
export { createSmallWorld } from './small-world.js';
export type { TrafficRequest } from './steps.js';
export { worldOf, type World } from './world.js';
// github-world.js is imported by name: loading GitHub's schema takes a while.
