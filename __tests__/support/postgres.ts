import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { findPostgres } from '../../scripts/find-program.mjs';
import { freePort, until } from './redis.js';

const HOST = '127.0.0.1';

export type TestPostgres = Awaited<ReturnType<typeof startPostgres>>;
export type TestDatabase = Awaited<ReturnType<TestPostgres['createDatabase']>>;

/** PostgreSQL refuses to run as root. */
export function unprivileged(): { uid?: number; gid?: number } {
  if (process.getuid?.() !== 0) return {};
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

/** A PostgreSQL on loopback, in a folder of its own. It does not keep the process alive, and ends with it. */
export async function startPostgres(settings: Record<string, string | number> = {}) {
  const bin = findPostgres();
  if (!bin) throw new Error('PostgreSQL was not found. Run: node scripts/install-tools.mjs');
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), 'quellkit-postgres-'));
  const user = unprivileged();
  if (user.uid !== undefined) chownSync(dir, user.uid, user.gid!);
  const [data, log] = [join(dir, 'data'), join(dir, 'log')];
  const flags = '--no-sync --auth=trust --username=postgres --encoding=UTF8 --locale=C'.split(' ');
  execFileSync(join(bin, 'initdb'), [...flags, data], { ...user, cwd: dir, stdio: 'pipe' });
  const all = { listen_addresses: HOST, port, unix_socket_directories: '', fsync: 'off', ...settings };
  let child: ChildProcess;
  let databases = 0;

  const configOf = (database: string) => ({ host: HOST, port, user: 'postgres', database });

  /** Runs statements on a connection of their own, so it works across restarts. */
  async function run(database: string, text: string, values?: unknown[]) {
    const client = new pg.Client(configOf(database)).on('error', () => {});
    try {
      await client.connect();
      return [await client.query(text, values)].flat().at(-1)!.rows;
    } finally {
      await client.end();
    }
  }

  async function launch() {
    const options = Object.entries(all).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    const output = openSync(log, 'a');
    child = spawn(join(bin, 'postgres'), ['-D', data, ...options], {
      ...user,
      cwd: dir,
      stdio: ['ignore', output, output],
    });
    await until(() => child.exitCode !== null || run('postgres', 'SELECT'), 60_000);
    if (child.exitCode !== null)
      throw new Error(`PostgreSQL did not start:\n${readFileSync(log, 'utf8').slice(-2000)}`);
    child.unref();
  }

  /** Ends the server as a crash would. `restart` brings it back. */
  async function kill() {
    if (child.exitCode !== null || child.signalCode !== null) return;
    child.ref();
    child.kill('SIGQUIT');
    await once(child, 'exit');
  }

  function cleanUp() {
    child?.kill('SIGQUIT');
    rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
  }

  process.setMaxListeners(process.getMaxListeners() + 1).on('exit', cleanUp);
  await launch();
  return {
    port,
    kill,
    async restart() {
      await kill();
      await launch();
    },
    /** Ends the server for good, and removes its folder. */
    async stop() {
      await kill();
      cleanUp();
      process.off('exit', cleanUp);
    },
    async createDatabase(schema = '') {
      const name = `test_${++databases}`;
      await run('postgres', `CREATE DATABASE ${name}`);
      await run(name, schema);
      const pools: pg.Pool[] = [];
      return {
        name,
        config: configOf(name),
        /** Statements from outside the app. */
        run: (text: string, values?: unknown[]) => run(name, text, values),
        pool(config: pg.PoolConfig = {}) {
          pools.push(new pg.Pool({ ...configOf(name), ...config }).on('error', () => {}));
          return pools.at(-1)!;
        },
        /** Ends the pools. */
        close: async () => void (await Promise.all(pools.splice(0).map((pool) => pool.ending || pool.end()))),
      };
    },
  };
}

let shared: Promise<TestPostgres> | undefined;

/** One server for all the test files of a run. */
export function sharedPostgres() {
  return (shared ??= startPostgres({ wal_level: 'logical', max_prepared_transactions: 2 }));
}
