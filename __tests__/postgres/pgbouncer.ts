import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { unprivileged } from '../support/postgres.js';
import { freePort, until } from '../support/redis.js';

/** PgBouncer in transaction mode, before the server at `serverPort`. */
export async function startPgBouncer(program: string, serverPort: number) {
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), 'quellkit-pgbouncer-'));
  chmodSync(dir, 0o755);
  const settings = `
[databases]
* = host=127.0.0.1 port=${serverPort} user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 5
server_round_robin = 1
server_login_retry = 1
`;
  writeFileSync(join(dir, 'pgbouncer.ini'), settings);
  const child = spawn(program, ['pgbouncer.ini'], { ...unprivileged(), cwd: dir, stdio: 'ignore' });
  await once(child, 'spawn');
  const pool = new pg.Pool({ host: '127.0.0.1', port, user: 'postgres', database: 'postgres' });
  await until(() => pool.query('SELECT')).finally(() => pool.end());
  return {
    port,
    async stop() {
      child.kill('SIGKILL');
      await once(child, 'exit');
      rmSync(dir, { recursive: true });
    },
  };
}
