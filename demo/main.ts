import { readAddress } from './listen.js';
import { INSPECTOR_PATH, ROUTES } from './routes.js';
import { startDemo } from './start.js';

const SAMPLE_QUERY = '{ country(id: "CH") { name capital languages { name } } }';

async function serve(): Promise<void> {
  const address = readAddress(process.env);
  const redisUrl = process.env.REDIS_URL?.trim() || undefined;
  // The listeners stay, because under `npm start` one Ctrl+C arrives twice: from the terminal and from npm.
  const stopRequested = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));

  const demo = await startDemo({ address, redisUrl, onWarning: ({ message }) => console.warn(message) });
  printWelcome(demo.origin, redisUrl ? 'Redis' : 'the embedded store');
  await stopRequested;
  await demo.stop();
}

function printWelcome(origin: string, store: string): void {
  console.log(`The quellkit demo is at ${origin}/, caching in ${store}.
Its inspector is at ${origin}${INSPECTOR_PATH}/.
Its data is from countries-list (Annexare Studio, MIT licence). Changes last until it stops.

Open the demo, or run this twice and watch the Cache-Status header:

  curl -i ${origin}${ROUTES.main.path} -H 'Content-Type: application/json' -d '${JSON.stringify({ query: SAMPLE_QUERY })}'
`);
}

try {
  await serve();
} catch (error) {
  console.error(`The demo stopped. ${(error as Error).message}`);
  process.exitCode = 1;
}
