import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, until, type TestRedis } from './redis.js';

/** The ways in which a Redis goes on reading and refuses to write. Before Redis 7, a script ignores the first. */
export const REFUSALS: Record<string, Record<'begin' | 'end', (redis: TestRedis) => Promise<unknown>>> = {
  NOREPLICAS: {
    begin: (redis) => redis.command('CONFIG', 'SET', 'min-replicas-to-write', 1),
    end: (redis) => redis.command('CONFIG', 'SET', 'min-replicas-to-write', 0),
  },
  READONLY: {
    begin: async (redis) => redis.command('REPLICAOF', '127.0.0.1', await freePort()),
    end: (redis) => redis.command('REPLICAOF', 'NO', 'ONE'),
  },
  MISCONF: {
    async begin(redis) {
      // A folder in its place keeps the snapshot from being written, even by root.
      rmSync(join(redis.dir, 'dump.rdb'), { force: true });
      mkdirSync(join(redis.dir, 'dump.rdb'));
      await redis.command('CONFIG', 'SET', 'save', '3600 1');
      await until(() => redis.command('BGSAVE'));
      await until(async () => (await redis.command('INFO', 'persistence')).includes('bgsave_status:err'));
    },
    async end(redis) {
      rmSync(join(redis.dir, 'dump.rdb'), { recursive: true });
      await redis.command('SAVE');
      await redis.command('CONFIG', 'SET', 'save', '');
    },
  },
};
