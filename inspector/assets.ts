import { build } from 'esbuild';
import { basename, extname } from 'node:path';
import { fileURLToPath } from 'node:url';

const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

/**
 * The page's files by name, each with its Content-Type. This module runs only in a checkout: `scripts/build.mjs`
 * replaces it with its result, so that the package needs no esbuild and reads no file.
 */
export async function loadAssets(): Promise<Readonly<Record<string, { type: string; text: string }>>> {
  const { outputFiles } = await build({
    absWorkingDir: fileURLToPath(new URL('page', import.meta.url)),
    entryPoints: {
      index: './index.html',
      icon: './icon.svg',
      main: './main.ts',
      styles: './styles/index.css',
    },
    loader: { '.html': 'copy', '.svg': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    outdir: 'unwritten',
    write: false,
    logLevel: 'silent',
  });
  return Object.fromEntries(
    outputFiles.map(({ path, text }) => [
      basename(path),
      { type: `${TYPES[extname(path)]}; charset=utf-8`, text },
    ]),
  );
}
