import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import type { Server } from 'node:http';
import { Session } from 'node:inspector/promises';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { liveBytes } from './memory.js';

/** The work that a cache is there to save. */
export interface Counts {
  rootResolvers: number;
  statements: number;
  /** What a source adds to them. */
  polls?: number;
}

export interface Commands {
  usage(): Counts & { cpuMicroseconds: number };
  liveBytes(): number;
  startProfile(): Promise<void>;
  stopProfile(path: string): Promise<void>;
}

/** The side of a `ServerProcess` that runs in the child. */
export async function serve(server: Server, counts: Counts): Promise<void> {
  const copies = Object.keys(createRequire(import.meta.url).cache).filter((path) =>
    /node_modules[\\/]graphql[\\/]version\.js$/.test(path),
  );
  if (copies.length !== 1)
    throw new Error(`Expected one copy of graphql, but loaded [${copies.join(', ')}].`);

  const inspector = new Session();
  const commands: Commands = {
    usage() {
      const { user, system } = process.cpuUsage();
      return { ...counts, cpuMicroseconds: user + system };
    },
    liveBytes,
    async startProfile() {
      inspector.connect();
      await inspector.post('Profiler.enable');
      await inspector.post('Profiler.start');
    },
    async stopProfile(path) {
      writeFileSync(path, JSON.stringify((await inspector.post('Profiler.stop')).profile));
      inspector.disconnect();
    },
  };
  process.on('message', async ([name, argument]: [keyof Commands, string]) =>
    process.send!({ value: await commands[name](argument) }),
  );
  process.on('disconnect', () => process.exit());

  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.send!({ value: (server.address() as AddressInfo).port });
}
