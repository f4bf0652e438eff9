import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../../cli/bin.ts', import.meta.url));

/** Starts a program whose first line ends with the URL that it serves. `stop` gives its exit code. */
export async function startServer(program: string, args: string[]) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'] });
  let errors = '';
  child.stderr.on('data', (chunk) => (errors += chunk));
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  const exited = once(child, 'close');
  const [line] = await Promise.race([once(createInterface(child.stdout), 'line'), exited]);
  if (typeof line !== 'string') throw new Error(`${program} ended with ${line}. ${errors}`);
  const stop = async () => (child.kill(), (await exited)[0] as number);
  return { url: line.split(' ').at(-1), output: () => output, errors: () => errors, stop };
}

export const startProxy = (...args: string[]) =>
  startServer(process.execPath, ['--import', 'tsx', BIN, 'proxy', '--port', '0', ...args]);
