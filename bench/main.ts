// Started by run.mjs, in the project's root.
import { spawnSync } from 'node:child_process';
import { runClient } from './client/run.js';
import { runCpu } from './cpu/run.js';
import { readFlags, USAGE, type Flags, type Part } from './flags.js';
import { runGrowth } from './growth/run.js';
import { runServer } from './server/run.js';
import { runStore } from './store/run.js';

/** Each gives false if a check failed, so that its figures cannot be trusted. A missed target is no failure. */
const PARTS: Record<Part, (flags: Flags) => boolean | Promise<boolean>> = {
  server: runServer,
  store: runStore,
  cpu: runCpu,
  growth: runGrowth,
  client: runClient,
  judging: ({ shape }) =>
    spawnSync(process.execPath, ['--import', 'tsx', 'bench/judging.ts', shape], { stdio: 'inherit' })
      .status === 0,
};

// Exit handlers end the Redis servers, and a signal alone would not run them.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

let flags: Flags;
try {
  flags = readFlags(process.argv.slice(2));
} catch (error) {
  console.error(`${(error as Error).message}\n\n${USAGE}`);
  process.exit(2);
}
if (flags.help) console.log(USAGE);
else for (const part of flags.parts) if (!(await PARTS[part](flags))) process.exitCode = 1;
