// Builds dist/esm and dist/cjs, each with its own declarations. `npm run typecheck` checks the types.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tsImport } from 'tsx/esm/api';

const root = dirname(dirname(fileURLToPath(import.meta.url)));
const dist = (path = '') => join(root, 'dist', path);
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
// Standard output stays empty, since `npm pack --json` shares it.
const compile = (flags) =>
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json', ...flags.split(' ')], {
    cwd: root,
    stdio: [0, 2, 2],
  });

rmSync(dist(), { recursive: true, force: true });
compile('--outDir dist/esm');
// Declarations are slow to make and the same for both forms. The nearest package.json says which they describe.
compile('--outDir dist/cjs --module commonjs --moduleResolution bundler --declaration false --noResolve');
cpSync(dist('esm'), dist('cjs'), { recursive: true, filter: (path) => !path.endsWith('.js') });
writeFileSync(dist('cjs/package.json'), '{ "type": "commonjs", "sideEffects": false }\n');

// The inspector's page goes in as literals, so that the package needs no esbuild and survives a user's bundler.
const { loadAssets } = await tsImport('../inspector/assets.ts', import.meta.url);
const prebuilt = `async function loadAssets() {\n  return ${JSON.stringify(await loadAssets())};\n}\n`;
writeFileSync(dist('esm/inspector/assets.js'), `export ${prebuilt}`);
writeFileSync(
  dist('cjs/inspector/assets.js'),
  `'use strict';\nexports.loadAssets = loadAssets;\n${prebuilt}`,
);

// The command line is a program, not an entry point, so one form of it is enough.
rmSync(dist('cjs/cli'), { recursive: true });
chmodSync(dist('esm/cli/bin.js'), 0o755);
