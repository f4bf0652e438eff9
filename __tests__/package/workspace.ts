import { execFile } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Without what `npm test` or a git hook adds, which would point npm and git back at the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(GIT_|REDIS_|NODE_(ENV|PATH)$|npm_(package_|lifecycle_|config_local_prefix))/.test(name),
  ),
);

/** Resolves with standard output. Any other exit code than `expected` rejects, with all that was printed. */
export function run(cwd: string, [program, ...args]: string[], expected = 0): Promise<string> {
  return new Promise((resolve, reject) =>
    execFile(program, args, { cwd, env, maxBuffer: Infinity, timeout: 900_000 }, (error, stdout, stderr) => {
      const code = error ? (error.code ?? error.signal) : 0;
      if (code === expected) resolve(stdout);
      else reject(new Error(`${program} ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`));
    }),
  );
}

export interface Project {
  folder: string;
  /** The path of its Node binary. */
  node: string;
}

/** A folder outside the checkout, with a repository of the checkout's files as they are now, committed or not. */
export class Workspace {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'quellkit-package-')));
  readonly #repository = join(this.folder, 'quellkit.git');

  /** Resolves with the repository's URL. */
  async commit(): Promise<string> {
    await run(this.folder, ['git', 'init', '--bare', this.#repository]);
    const settings = ['user.name=test', 'user.email=', 'commit.gpgSign=false'].flatMap((each) => [
      '-c',
      each,
    ]);
    const git = ['git', ...settings, `--git-dir=${this.#repository}`, `--work-tree=${root}`];
    await run(root, [...git, 'add', '--all']);
    await run(root, [...git, 'commit', '--no-verify', '--message=The files under test']);
    return `git+${pathToFileURL(this.#repository)}`;
  }

  /** Runs `npm pack` in a clone, which borrows the checkout's build tools. */
  async pack(): Promise<{ tarball: string; files: string[] }> {
    const clone = join(this.folder, 'clone');
    await run(this.folder, ['git', 'clone', this.#repository, clone]);
    symlinkSync(join(root, 'node_modules'), join(clone, 'node_modules'), 'junction');
    const [{ filename, files }] = JSON.parse(await run(clone, ['npm', 'pack', '--json']));
    return { tarball: join(clone, filename), files: files.map(({ path }) => path) };
  }

  /** A user's project: the files of `consumer/`, these packages, and Node of this major version. */
  async install(
    name: string,
    packages: string[],
    nodeMajor = parseInt(process.versions.node),
  ): Promise<Project> {
    const folder = join(this.folder, name);
    mkdirSync(folder);
    cpSync(new URL('consumer', import.meta.url), folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ name, private: true }));
    const isRunning = nodeMajor === parseInt(process.versions.node);
    const all = isRunning ? packages : [...packages, `node@${nodeMajor}`];
    await run(folder, ['npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...all]);
    return { folder, node: isRunning ? process.execPath : join(folder, 'node_modules/node/bin/node') };
  }

  /** The same with no install: the tarball's files, and the checkout's packages for all else. */
  async unpack(name: string, tarball: string): Promise<Project> {
    const folder = join(this.folder, name, 'app');
    const own = join(folder, 'node_modules/quellkit');
    mkdirSync(own, { recursive: true });
    cpSync(new URL('consumer', import.meta.url), folder, { recursive: true });
    symlinkSync(join(root, 'node_modules'), join(this.folder, name, 'node_modules'), 'junction');
    await run(own, ['tar', '-xzf', tarball, '--strip-components=1']);
    return { folder, node: process.execPath };
  }

  remove(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true });
  }
}
