// One instance of the fleet, as a process. Its parent sends it operations, and is the database behind its resolvers.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MUTATION_MAP } from '../shop.js';
import type { InstanceSetup } from './instance.js';

const { url, typeDefs, coordinates, packageDir, hasIntents }: InstanceSetup = JSON.parse(process.argv[2]);
const { QuellCache, RedisStore } = await import(
  packageDir ? pathToFileURL(join(packageDir, 'server/index.ts')).href : 'quellkit/server'
);
const { buildSchema } = createRequire(packageDir ? join(packageDir, 'package.json') : import.meta.url)(
  'graphql',
);

const waiting = new Map<number, (reply) => void>();
let lastCall = 0;
const schema = buildSchema(typeDefs);
for (const coordinate of coordinates) {
  const [type, field] = coordinate.split('.');
  schema.getType(type).getFields()[field].resolve = (parent, args, { id }) =>
    new Promise((resolve) => {
      waiting.set(++lastCall, ({ value, error }) => resolve(error ? new Error(error) : value));
      process.send!({ id, call: lastCall, coordinate, parent, args });
    });
}

const store = new RedisStore({ redis: url });
if (!hasIntents) store.log('quell:log').intents = undefined;
const quell = new QuellCache({
  schema,
  store,
  cacheExpiration: 1e6,
  mutationMap: { ...MUTATION_MAP, reseal: ['Seal'] },
  typeCacheDirectives: {
    'Query.lamp': 'public',
    'Query.lamps': 'public',
    Lamp: 'public',
    Size: 'public',
    Maker: 'public',
  },
  // So whatever is written has been announced, and has a bound.
  ...(hasIntents && !packageDir && { strictWrites: true }),
});
for (const event of ['warning', 'storeError']) quell.on(event, () => {});
let undelivered = 0;
const statuses: string[] = [];
quell.on('invalidate', ({ isDelivered }) => isDelivered || undelivered++);
quell.on('request', ({ kind, cache }) => kind === 'query' && statuses.push(cache));

process.on('message', async ({ id, call, query, user, target, ...reply }: any) => {
  if (call) {
    waiting.get(call)!(reply);
    return void waiting.delete(call);
  }
  const before = undelivered;
  const answer = await (target
    ? quell.invalidate(target)
    : quell.execute({ query, context: { id }, session: user }));
  process.send!({ id, answer, isDelivered: undelivered === before, statuses: statuses.splice(0) });
});
process.on('disconnect', () => process.exit());
process.send!({ id: 0 });
