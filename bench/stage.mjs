import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/**
 * Installs a fresh build of quellkit, beside the compiled benchmarks and demo, in a folder under bench/node_modules.
 * There `quellkit/server` resolves through the package's exports, and nothing runs through tsx, whose keeping of
 * function names slows closures. Returns the path of the program to run.
 */
export async function stage(bench) {
  const root = join(bench, '..');
  const folder = join(bench, 'node_modules', '.stage');
  const quellkit = join(folder, 'node_modules', 'quellkit');
  rmSync(folder, { recursive: true, force: true });

  // The ESM half of `npm run build`.
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(
    process.execPath,
    [tsc, '-p', 'tsconfig.build.json', '--declaration', 'false', '--outDir', join(quellkit, 'dist', 'esm')],
    { cwd: root, stdio: [0, 2, 2] },
  );
  copyFileSync(join(root, 'package.json'), join(quellkit, 'package.json'));

  await build({
    absWorkingDir: bench,
    entryPoints: {
      main: 'main.ts',
      system: 'server/process.ts',
      store: 'store/process.ts',
      heap: 'growth/heap-process.ts',
    },
    outdir: folder,
    bundle: true,
    // So that a process loads only the system that it runs.
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    packages: 'external',
    // The project's tsconfig.json would point `quellkit/server` at the source.
    tsconfigRaw: {},
  });
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }\n');
  return join(folder, 'main.js');
}
