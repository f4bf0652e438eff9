import { expect } from 'chai';
import { print, type DocumentNode } from 'graphql';
import { clearCache, Quellify } from 'quellkit/client';
import { setCacheControl } from 'quellkit/server';
import { useRigs, type Mode, type RigOptions } from '../support/client-rig.js';
import { LAMP_MAP } from '../support/lamps.js';
import { exactText } from '../support/traffic/answers.js';

type Kind = 'server' | 'createClient' | 'Quellify';

const CALLERS: [Kind, Mode][] = [
  ['server', 'hints'],
  ['createClient', 'hints'],
  ['createClient', 'introspection'],
  ['createClient', 'neither'],
  ['Quellify', 'hints'],
  ['Quellify', 'neither'],
];

export type Start = (options?: RigOptions) => ReturnType<typeof startCaller>;

/** Declares the tests once for each caller of the engine, and for each way that a client can know the schema. */
export function describeForEachCaller(
  title: string,
  declare: (start: Start, kind: Kind, mode: Mode) => void,
) {
  for (const [kind, mode] of CALLERS) {
    describe(`${title}, through ${kind === 'server' ? 'the server' : `${kind} (${mode})`}`, () => {
      const startRig = useRigs();
      // A later test may be given the same port, and so the same endpoint.
      afterEach(clearCache);
      declare((options) => startCaller(startRig, kind, { ...options, mode }), kind, mode);
    });
  }
}

async function startCaller(startRig: ReturnType<typeof useRigs>, kind: Kind, options: RigOptions) {
  const rig = await startRig(options);
  const { world, quell, client, url } = rig;
  const map = options.mode === 'hints' ? undefined : (options.map ?? LAMP_MAP);

  async function send(query: string | DocumentNode, variables?): Promise<any> {
    if (kind === 'server') return quell.execute({ query, variables });
    if (kind === 'createClient') return client.request(query, { variables });
    return Quellify(url, query, null, map, variables).then(
      ([data, , errors]) => ({ data, errors }),
      (error) => (error.code === 'NO_DATA' ? { data: null, errors: error.errors } : Promise.reject(error)),
    );
  }

  /** Expects what plain graphql-js says of each query in turn, and tells which needed neither resolver nor request. */
  async function hits(...queries: (string | DocumentNode)[]) {
    const found: boolean[] = [];
    for (const query of queries) {
      const work = () => world.calls.length + rig.bodies.length;
      const before = work();
      const { data, errors } = await send(query);
      const text = typeof query === 'string' ? query : print(query);
      expect(exactText({ errors, data }), text).to.equal(exactText(await world.plain({ query: text })));
      found.push(work() === before);
    }
    return found;
  }

  /** Has the next reply that runs `coordinate` come with a Cache-Control: a resolver's word, or else a header. */
  function sayOnce(coordinate: string, cacheControl: string) {
    if (options.mode !== 'hints')
      return rig.intercept((_req, res, next) => (res.set('cache-control', cacheControl), next()));
    const resolve = world.resolvers[coordinate];
    world.resolvers[coordinate] = (source, args, context, info) => {
      world.resolvers[coordinate] = resolve;
      setCacheControl(info, cacheControl);
      return resolve(source, args, context, info);
    };
  }
  return { ...rig, send, hits, sayOnce };
}
