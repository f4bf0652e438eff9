import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'redis';
import { makeCertificate, tlsConfig, type Certificate } from './redis-tls.js';

export { startProxy } from './redis-proxy.js';

const HOST = '127.0.0.1';

export interface RedisOptions {
  port?: number;
  password?: string;
  /** Serves only TLS, with a self-signed certificate at `caFile`. */
  tls?: boolean;
  /** Serves only TLS, to replicas and peers too, with this certificate. */
  certificate?: Certificate;
  /** Lines of redis.conf. */
  config?: string[];
  sentinel?: boolean;
}

export type TestRedis = Awaited<ReturnType<typeof startRedis>>;
export type TestCluster = Awaited<ReturnType<typeof startCluster>>;
export type TestSentinel = Awaited<ReturnType<typeof startSentinel>>;

/** Polls until `check` gives something truthy, and returns that. A throw counts as "not yet". */
export async function until<T>(check: () => T | Promise<T>, timeoutMs = 20_000): Promise<NonNullable<T>> {
  const deadline = Date.now() + timeoutMs;
  for (let cause; ; await sleep(15)) {
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`Still not so after ${timeoutMs} ms: ${check}`, { cause });
  }
}

export async function freePort(wanted = 0) {
  const server = createServer().listen(wanted, HOST);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Before Redis 7, a node's bus is always 10,000 above its port. Both are below the ports that the system hands out. */
function freeClusterPort() {
  return until(async () => {
    const port = await freePort(randomInt(11_000, 21_000));
    return (await freePort(port + 10_000)) && port;
  });
}

export const slots = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, index) => from + index);

/** A redis-server on loopback, in a folder of its own. It saves only when told to, and loads that on a restart. */
export async function startRedis(options: RedisOptions = {}) {
  const { password } = options;
  const port = options.port ?? (await freePort());
  const dir = mkdtempSync(join(tmpdir(), 'quellkit-redis-'));
  const certificate = options.certificate ?? (options.tls ? makeCertificate(`IP:${HOST}`) : undefined);
  const tls = !!certificate;
  const caFile = certificate?.caFile ?? '';
  const configFile = join(dir, 'redis.conf');
  const config = [
    `bind ${HOST}`,
    `dir ${JSON.stringify(dir)}`,
    ...(certificate ? tlsConfig(certificate, port) : [`port ${port}`]),
    ...(options.sentinel ? [] : ['save ""', 'repl-diskless-sync-delay 0']),
    ...(password ? [`requirepass ${JSON.stringify(password)}`] : []),
    ...(options.config ?? []),
  ];
  writeFileSync(configFile, config.join('\n') + '\n');
  const socket = {
    host: HOST,
    port,
    reconnectStrategy: false,
    ...(tls && { tls, ca: readFileSync(caFile), checkServerIdentity: () => undefined }),
  };
  const template = createClient({ RESP: 2, socket: socket as any, password, disableClientInfo: true });
  let child: ReturnType<typeof spawn> | undefined;

  /** Runs one command on a connection of its own, so it works across restarts. */
  async function command(...args: (string | number | Buffer)[]): Promise<any> {
    const client = template.duplicate().on('error', () => {});
    try {
      await client.connect();
      return await client.sendCommand(args.map((arg) => (typeof arg === 'number' ? String(arg) : arg)));
    } finally {
      client.destroy();
    }
  }

  async function launch() {
    const started = (child = spawn('redis-server', [
      configFile,
      ...(options.sentinel ? ['--sentinel'] : []),
    ]));
    let output = '';
    started.stdout.on('data', (chunk) => (output = (output + chunk).slice(-2000)));
    started.stderr.on('data', (chunk) => (output += chunk));
    await once(started, 'spawn');
    await until(() => started.exitCode !== null || command('PING'));
    if (started.exitCode !== null) throw new Error(`redis-server did not start:\n${output}`);
  }

  async function kill() {
    if (!child || child.exitCode !== null || child.signalCode !== null) return;
    child.kill('SIGKILL');
    await once(child, 'exit');
  }

  function cleanUp() {
    child?.kill('SIGKILL');
    rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  }

  async function stop() {
    await kill();
    cleanUp();
    process.off('exit', cleanUp);
  }

  process.setMaxListeners(process.getMaxListeners() + 1).on('exit', cleanUp);
  await launch();
  return {
    port,
    url: `redis${tls ? 's' : ''}://${password ? `:${encodeURIComponent(password)}@` : ''}${HOST}:${port}`,
    caFile,
    dir,
    command,
    /** Valkey gives the version of Redis that it stands in for. */
    majorVersion: async () => parseInt(/redis_version:(\d+)/.exec(await command('INFO', 'server'))![1]),
    /** Ends the server for good, and removes its folder. */
    stop,
    /** Ends the server as a crash would. `restart` brings it back. */
    kill,
    async restart() {
      await kill();
      await launch();
    },
    /** Suspends the server with its sockets open. */
    freeze: () => void child!.kill('SIGSTOP'),
    thaw: () => void child!.kill('SIGCONT'),
  };
}

/** Three primaries, unless `ranges` has other slots for each. Those that are left go on serving when one dies. */
export async function startCluster(
  options: Pick<RedisOptions, 'password' | 'config' | 'certificate'> & { ranges?: number[][] } = {},
) {
  const nodes: TestRedis[] = [];
  const infoOf = (node: TestRedis): Promise<string> => node.command('CLUSTER', 'INFO');

  async function addNode() {
    const port = await freeClusterPort();
    const config = [
      'cluster-enabled yes',
      'cluster-require-full-coverage no',
      'cluster-node-timeout 3000',
      ...(options.password ? [`masterauth ${JSON.stringify(options.password)}`] : []),
      ...(options.config ?? []),
    ];
    const node = await startRedis({ ...options, port, config });
    await node.command('CLUSTER', 'SET-CONFIG-EPOCH', nodes.length + 1);
    for (const other of nodes) await other.command('CLUSTER', 'MEET', HOST, node.port);
    nodes.push(node);
    return node;
  }

  for (const range of options.ranges ?? [slots(0, 5460), slots(5461, 10922), slots(10923, 16383)])
    await (await addNode()).command('CLUSTER', 'ADDSLOTS', ...range);
  for (const node of nodes) await until(async () => /state:ok.*slots_ok:16384/s.test(await infoOf(node)));

  const credentials = options.password ? `:${encodeURIComponent(options.password)}@` : '';
  return {
    nodes,
    url: `redis+cluster://${credentials}${nodes.map(({ port }) => `${HOST}:${port}`).join(',')}`,
    /** The primary that holds `key`, as `witness` sees it. */
    async nodeOf(key: string, witness = nodes[0]) {
      const slot = await witness.command('CLUSTER', 'KEYSLOT', key);
      const ranges: any[] = await witness.command('CLUSTER', 'SLOTS');
      const [, , [, port]] = ranges.find(([from, to]) => from <= slot && slot <= to);
      return nodes.find((node) => node.port === port)!;
    },
    /** Adds a replica of `primary`, which `CLUSTER FAILOVER` can promote. */
    async addReplica(primary: TestRedis) {
      const replica = await addNode();
      const id = await primary.command('CLUSTER', 'MYID');
      await until(() => replica.command('CLUSTER', 'REPLICATE', id));
      await untilSynced(replica);
      for (const node of nodes)
        await until(async () => (await node.command('CLUSTER', 'REPLICAS', id)).length);
      return replica;
    },
    stop: async () => void (await Promise.all(nodes.map((node) => node.stop()))),
  };
}

/** A primary, its replica, and the sentinels that watch them under `name`. */
export async function startSentinel(
  options: Pick<RedisOptions, 'password' | 'certificate'> & { sentinels?: number } = {},
) {
  const { password, certificate, sentinels: count = 1 } = options;
  const name = 'main';
  const auth = password ? [`masterauth ${JSON.stringify(password)}`] : [];
  let primary = await startRedis({ password, certificate, config: auth });
  let replica = await startRedis({
    password,
    certificate,
    config: [...auth, `replicaof ${HOST} ${primary.port}`],
  });
  await untilSynced(replica);
  const config = [
    `sentinel monitor ${name} ${HOST} ${primary.port} 1`,
    `sentinel down-after-milliseconds ${name} 2000`,
    `sentinel failover-timeout ${name} 4000`,
    ...(password ? [`sentinel auth-pass ${name} ${JSON.stringify(password)}`] : []),
  ];
  const sentinels: TestRedis[] = [];
  while (sentinels.length < count) sentinels.push(await startRedis({ sentinel: true, certificate, config }));

  const credentials = password ? `:${encodeURIComponent(password)}@` : '';
  return {
    name,
    sentinels,
    url: `redis+sentinel://${credentials}${sentinels.map(({ port }) => `${HOST}:${port}`).join(',')}/${name}`,
    get primary() {
      return primary;
    },
    get replica() {
      return replica;
    },
    /** Has the sentinels promote the replica, and waits until they all name it. With `crash`, kills the primary. */
    async failover({ crash = false } = {}) {
      await until(async () => (await sentinels[0].command('SENTINEL', 'REPLICAS', name))[0].includes('ok'));
      if (crash) await primary.kill();
      else await until(() => sentinels[0].command('SENTINEL', 'FAILOVER', name));
      for (const sentinel of sentinels) {
        await until(
          async () => (await sentinel.command('SENTINEL', 'MASTER', name))[5] === String(replica.port),
        );
      }
      [primary, replica] = [replica, primary];
      if (crash) return;
      // The sentinels would do this too, but only after ten seconds or so.
      await replica.command('REPLICAOF', HOST, primary.port);
      await untilSynced(replica);
    },
    stop: async () => void (await Promise.all([...sentinels, primary, replica].map((node) => node.stop()))),
  };
}

function untilSynced(replica: TestRedis) {
  return until(async () => (await replica.command('INFO', 'replication')).includes('master_link_status:up'));
}
