import { isIP } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { createClient, createCluster, createSentinel } from 'redis';
import type { Address, Endpoint } from './address.js';
import type { RedisClientLike } from './driver.js';
import { isCrowded, replyCode } from './faults.js';

export const RETRY_MS = 100;
const TOPOLOGY_REFRESH_MS = 500;

/** The plainest protocol and handshake: every server and proxy knows them. */
const PROTOCOL = { RESP: 2, maintNotifications: 'disabled' } as const;
const CLIENT = {
  disableClientInfo: true,
  disableOfflineQueue: true,
  maintNotifications: 'disabled',
} as const;

export interface Attempt {
  /** Ends the attempt, and later the client that it made. */
  readonly signal: AbortSignal;
  /** The hosts that the user named. */
  readonly hosts: readonly string[];
  /** Hears why connecting has not succeeded so far. */
  onError(cause: unknown): void;
}

interface OwnClient extends RedisClientLike {
  connect(): Promise<unknown>;
  destroy(): unknown;
  on(event: 'error', listener: (error: unknown) => void): unknown;
}

/** Opens a client of our own. It has heard from a server by the time this resolves. */
export function dial(address: Address, attempt: Attempt): Promise<RedisClientLike> {
  if (address.kind === 'cluster') return dialCluster(address, attempt);
  if (address.kind === 'sentinel') return dialSentinel(address, attempt);
  return dialServer(address, attempt);
}

async function dialServer(address: Address, attempt: Attempt): Promise<RedisClientLike> {
  const client = createClient({
    ...PROTOCOL,
    ...CLIENT,
    ...address.credentials,
    database: address.database,
    socket: { ...address.endpoints[0], ...socketOptions(address, attempt) },
  });
  await connect(client, attempt);
  const slots = await client.sendCommand(['CLUSTER', 'SLOTS']).catch((error: unknown) => {
    if (isCrowded(error) || !['ERR', 'NOPERM'].includes(replyCode(error) ?? '')) throw error;
  });
  if (!slots) return client;
  client.destroy();
  return dialCluster(address, attempt);
}

async function dialCluster(address: Address, attempt: Attempt): Promise<RedisClientLike> {
  const socket = socketOptions(address, attempt);
  const cluster = createCluster({
    ...PROTOCOL,
    rootNodes: address.endpoints.map((endpoint) => ({
      socket: { ...endpoint, reconnectStrategy: false, ...(address.tls && serverName(endpoint.host)) },
    })),
    defaults: { ...CLIENT, ...address.credentials, socket },
    // Otherwise one dead shard would keep us from all the others.
    minimizeConnections: true,
    topologyRefreshOnReconnectionAttemptStrategy: TOPOLOGY_REFRESH_MS,
    nodeAddressMap: () => void attempt.signal.throwIfAborted(),
  });
  await connect(cluster, attempt);
  if (cluster.masters.length === 0) throw new Error('the cluster has no slots assigned');
  return cluster;
}

async function dialSentinel(address: Address, attempt: Attempt): Promise<RedisClientLike> {
  const socket = socketOptions(address, attempt);
  const { name, credentials } = address.sentinel!;
  const sentinel = createSentinel({
    RESP: PROTOCOL.RESP,
    name,
    sentinelRootNodes: fromRandomStart(address.endpoints),
    nodeClientOptions: { ...CLIENT, ...address.credentials, database: address.database, socket },
    sentinelClientOptions: { ...CLIENT, ...credentials, socket },
    reserveClient: true,
    // A search for the primary goes on after `destroy`. This keeps it from opening further sockets.
    nodeAddressMap: () => void attempt.signal.throwIfAborted(),
  });
  sentinel.on('client-error', ({ error }: { error: unknown }) => attempt.onError(error));
  await connect(sentinel, attempt);
  return sentinel;
}

async function connect(client: OwnClient, attempt: Attempt): Promise<void> {
  attempt.signal.throwIfAborted();
  let firstError: Error | undefined;
  client.on('error', (error) => {
    if (!(error instanceof Error)) return;
    firstError ??= error;
    attempt.onError(error);
  });
  const destroy = async (): Promise<unknown> => await client.destroy();
  attempt.signal.addEventListener('abort', () => void destroy().catch(() => {}));
  try {
    await client.connect();
  } catch (error) {
    // A cluster or sentinel says only that no node would do. The reason was in an event.
    throw firstError ?? error;
  }
}

function socketOptions({ tls, endpoints, kind }: Address, { signal, hosts }: Attempt): object {
  return {
    // `destroy` does not reach a socket that is still connecting, nor those that only ask for the topology.
    signal,
    reconnectStrategy: () => !signal.aborted && RETRY_MS,
    ...(tls && { tls, checkServerIdentity: identityCheck(hosts) }),
    ...(tls && kind === 'standalone' && serverName(endpoints[0]!.host)),
  };
}

function serverName(host: string): { servername?: string } {
  return isIP(host) ? {} : { servername: host };
}

/** Clusters and sentinels announce their nodes by address, while a certificate is often for the service's name. */
function identityCheck(hosts: readonly string[]): typeof checkServerIdentity {
  return (announced: string, certificate: PeerCertificate) =>
    hosts.some((host) => !checkServerIdentity(host, certificate))
      ? undefined
      : checkServerIdentity(announced, certificate);
}

/** The client asks sentinels in order and waits for ever on a frozen one, which must not be first each time. */
function fromRandomStart(endpoints: readonly Endpoint[]): Endpoint[] {
  const start = Math.floor(Math.random() * endpoints.length);
  return [...endpoints.slice(start), ...endpoints.slice(0, start)];
}
