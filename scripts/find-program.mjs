import { existsSync, readdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';

/** The full path of a program on the PATH. */
export function findProgram(name) {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** The system's Chromium or Chrome. `CHROMIUM_PATH` names one that is installed elsewhere. */
export function findChromium() {
  return [
    process.env.CHROMIUM_PATH,
    ...['chromium', 'chromium-browser', 'google-chrome'].map(findProgram),
    '/Applications/Chromium.app/Contents/MacOS/Chromium',
    '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  ].find((path) => path && existsSync(path));
}

/** The folder of PostgreSQL's server programs, which most packages keep off the PATH. `POSTGRES_BIN` names another. */
export function findPostgres() {
  const versions = (folder, pattern) =>
    (existsSync(folder) ? readdirSync(folder) : [])
      .filter((name) => pattern.test(name))
      .sort((one, other) => other.localeCompare(one, 'en', { numeric: true }))
      .map((name) => join(folder, name, 'bin'));
  const onPath = findProgram('initdb');
  return [
    process.env.POSTGRES_BIN,
    onPath && dirname(onPath),
    ...versions('/usr/lib/postgresql', /^\d/),
    ...['/opt/homebrew/opt', '/usr/local/opt'].flatMap((folder) => versions(folder, /^postgresql/)),
  ].find((folder) => folder && existsSync(join(folder, 'initdb')));
}
