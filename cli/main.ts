import { createRequire } from 'node:module';
import { didYouMean } from '../core/option-checks.js';
import { BadInput, EXIT, type Command, type Terminal } from './command.js';
import { cost } from './cost/cost.js';
import { introspect } from './introspect/introspect.js';
import { proxy } from './proxy/proxy.js';

const COMMANDS = new Map<string, Command>([
  ['introspect', introspect],
  ['cost', cost],
  ['proxy', proxy],
]);

const HELP = `Usage: quellkit COMMAND [OPTIONS]

Commands:
  introspect      Save the introspection result of a schema or a server
  cost            Measure operations, and judge them as the guards would
  proxy           Serve a remote GraphQL API through the guards and the cache

Options:
  -h, --help      Show this help, or after a command, that command's
  -v, --version   Show the version

Exit codes: 0 success, 1 an operation is above a limit, 2 bad input, 3 an unexpected error.
`;

const isHelp = (arg: string): boolean => arg === '--help' || arg === '-h';

/** Runs a command line, and resolves with its exit code. */
export async function main([name, ...args]: string[], terminal: Terminal): Promise<number> {
  const show = (text: string): Promise<number> => terminal.out(text).then(() => EXIT.ok);
  if (name === undefined) return terminal.err(HELP).then(() => EXIT.badInput);
  if (isHelp(name) || name === 'help') return show(COMMANDS.get(args[0] ?? '')?.help ?? HELP);
  if (name === '--version' || name === '-v') {
    const { version } = createRequire(import.meta.url)('quellkit/package.json') as { version: string };
    return show(`${version}\n`);
  }
  try {
    const command = commandNamed(name);
    return await (args.some(isHelp) ? show(command.help) : command.run(args, terminal));
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    await terminal.err(`quellkit: ${error.message}\n`);
    return EXIT.badInput;
  }
}

function commandNamed(name: string): Command {
  const command = COMMANDS.get(name);
  if (command) return command;
  // An option is not quoted, since it may hold a header.
  if (name.startsWith('-')) throw new BadInput('A command must come first: "introspect", "cost" or "proxy".');
  throw new BadInput(`Unknown command "${name}".${didYouMean(name, COMMANDS.keys())}`);
}
