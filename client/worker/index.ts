export { connectCache, type WorkerCache } from './connect-cache.js';
export { connectClient, type ConnectClientOptions, type WorkerClient } from './connect-client.js';
export type { ConnectOptions } from './worker-line.js';
export { exposeCache } from './expose-cache.js';
export { exposeClient } from './expose-client.js';
export type { PageOptions } from './worker-caller.js';
export { WorkerError, type WorkerErrorCode } from './worker-error.js';
export { QuellError } from '../quell-error.js';
