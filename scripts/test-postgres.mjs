// The PostgreSQL tests that are too long or too large for `npm test`. Name some, or none for all.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findProgram } from './find-program.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const ALL_TESTS = '__tests__/postgres/*.test.ts';
const PRISMA = ['prisma', '@prisma/client', '@prisma/adapter-pg'].map((name) => `${name}@7.10.1`);

const TRIALS = {
  prisma() {
    const cwd = join(root, 'node_modules/.cache/prisma');
    mkdirSync(cwd, { recursive: true });
    if (!existsSync(join(cwd, 'package.json'))) writeFileSync(join(cwd, 'package.json'), '{}');
    copyFileSync(join(root, '__tests__/postgres/prisma/schema.prisma'), join(cwd, 'schema.prisma'));
    // Generating needs no schema engine, but Prisma downloads one unless it is told of a program.
    const offline = { PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' };
    return (
      run('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', ...PRISMA], {}, cwd) &&
      run('npx', ['prisma', 'generate', '--schema', 'schema.prisma'], offline, cwd) &&
      mocha('__tests__/postgres/prisma/prisma.ts', { PRISMA_FOLDER: cwd })
    );
  },
  pgbouncer() {
    const program = findProgram('pgbouncer') ?? ['/usr/sbin/pgbouncer'].find(existsSync);
    if (!program) fail("PgBouncer is not installed. Debian's package is pgbouncer.");
    return mocha('__tests__/postgres/fleet.test.ts', { PGBOUNCER: program });
  },
  oldest: () => onVersion(13),
  newest: () => onVersion(18),
  long: () =>
    mocha('__tests__/postgres/{differential,fleet}.test.ts', { ROUNDS: '60', BULK_ROWS: '1000000' }),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TRIALS);
const unknown = names.find((name) => !Object.hasOwn(TRIALS, name));
if (unknown)
  fail(`There is no trial "${unknown}". Name any of ${Object.keys(TRIALS).join(', ')}, or none for all.`);
const failed = names.filter((name) => !TRIALS[name]());
if (failed.length > 0) fail(`These failed: ${failed.join(', ')}.`);

/** From conda-forge. The server may run as another user, who must be able to reach its folder. */
function onVersion(version) {
  const prefix = join(tmpdir(), `quellkit-postgresql-${version}`);
  const install = [
    'create',
    '--quiet',
    '--yes',
    '--prefix',
    prefix,
    '-c',
    'conda-forge',
    `postgresql=${version}`,
  ];
  if (!existsSync(join(prefix, 'bin/initdb')) && !run('micromamba', install))
    fail(`micromamba, which must be on the PATH, did not install PostgreSQL ${version}.`);
  return mocha(ALL_TESTS, { POSTGRES_BIN: join(prefix, 'bin') });
}

function mocha(files, env) {
  return run('npx', ['mocha', files], env);
}

function run(command, args, env = {}, cwd = root) {
  return spawnSync(command, args, { cwd, env: { ...process.env, ...env }, stdio: 'inherit' }).status === 0;
}

function fail(message) {
  console.error(message);
  process.exit(1);
}
