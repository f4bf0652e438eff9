// The tests run against real programs. This installs the missing ones, or prints the command that does.
import { spawnSync } from 'node:child_process';
import { findChromium, findPostgres, findProgram } from './find-program.mjs';

const TOOLS = [
  {
    name: 'redis-server',
    found: findProgram('redis-server'),
    packages: { 'apt-get': 'redis-server', dnf: 'redis', apk: 'redis', pacman: 'redis', brew: 'redis' },
  },
  {
    name: 'PostgreSQL',
    found: findPostgres(),
    packages: {
      'apt-get': 'postgresql',
      dnf: 'postgresql-server postgresql-contrib',
      apk: 'postgresql postgresql-contrib',
      pacman: 'postgresql',
      brew: 'postgresql@17',
    },
  },
  {
    name: 'openssl',
    found: findProgram('openssl'),
    packages: { 'apt-get': 'openssl', dnf: 'openssl', apk: 'openssl', pacman: 'openssl', brew: 'openssl' },
  },
  {
    name: 'Chromium',
    found: findChromium(),
    packages: {
      'apt-get': 'chromium',
      dnf: 'chromium',
      apk: 'chromium',
      pacman: 'chromium',
      brew: 'chromium',
    },
  },
];

const MANAGERS = {
  'apt-get': (names) => ['apt-get update', `apt-get install -y ${names}`],
  dnf: (names) => [`dnf install -y ${names}`],
  apk: (names) => [`apk add ${names}`],
  pacman: (names) => [`pacman -S --noconfirm ${names}`],
  brew: (names) => [`brew install ${names}`],
};

const missing = TOOLS.filter((tool) => !tool.found);
if (missing.length > 0) {
  const names = missing.map((tool) => tool.name).join(' and ');
  const manager = Object.keys(MANAGERS).find((name) => findProgram(name));
  if (!manager) {
    console.error(
      `The tests need ${names} on the PATH, and no known package manager was found to install it.`,
    );
    process.exit(1);
  }
  const commands = MANAGERS[manager](missing.map((tool) => tool.packages[manager]).join(' '));
  const needsSudo = manager !== 'brew' && process.getuid?.() !== 0;
  const line = (sudo) => commands.map((command) => (needsSudo ? `${sudo} ${command}` : command)).join(' && ');

  console.error(`The tests need ${names}. Installing with: ${line('sudo')}`);
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  if (spawnSync(line('sudo -n'), { stdio: 'inherit', shell: true, env }).status !== 0) {
    console.error(`Could not install ${names}. Run this, then test again:\n\n  ${line('sudo')}\n`);
    process.exit(1);
  }
}
