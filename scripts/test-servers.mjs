// Runs the Redis tests on other servers than the system's. It gets them from conda-forge, by micromamba.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Valkey's package has a `redis-server` too. */
const PACKAGES = {
  'redis-6.2': 'redis-server=6.2.6',
  'redis-8': 'redis-server=8.8.0',
  valkey: 'valkey-server=9.1.0',
};
const TESTS = ['__tests__/server/redis/*.test.ts', '__tests__/server/fleet/*.test.ts'];

const root = fileURLToPath(new URL('..', import.meta.url));
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PACKAGES);
const unknown = names.find((name) => !Object.hasOwn(PACKAGES, name));
if (unknown)
  fail(`There is no server "${unknown}". Name any of ${Object.keys(PACKAGES).join(', ')}, or none for all.`);

const failed = names.filter((name) => {
  const prefix = join(root, 'node_modules/.cache/servers', name);
  const bin = join(prefix, 'bin');
  if (!existsSync(join(bin, 'redis-server'))) {
    const install = ['create', '--quiet', '--yes', '--prefix', prefix, '-c', 'conda-forge', PACKAGES[name]];
    if (!run('micromamba', install))
      fail(`micromamba, which must be on the PATH, did not install ${PACKAGES[name]}.`);
  }
  const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };
  return !(run(join(bin, 'redis-server'), ['--version']) && run('npx', ['mocha', ...TESTS], env));
});
if (failed.length > 0) fail(`The tests failed on ${failed.join(', ')}.`);

function run(command, args, env = process.env) {
  return spawnSync(command, args, { cwd: root, env, stdio: 'inherit' }).status === 0;
}

function fail(message) {
  console.error(message);
  process.exit(1);
}
