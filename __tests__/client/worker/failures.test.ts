import { expect } from 'chai';
import { createClient } from '../../../client/index.js';
import { connectClient, exposeClient } from '../../../client/worker/index.js';
import { bundle } from '../../support/browser.js';
import { until } from './lamp-site.js';
import { withWorkerPage } from './worker-page.js';

const IMPORTS = `
  import { createClient } from 'quellkit/client';
  import { exposeClient } from 'quellkit/client/worker';`;
const EXPOSE = `exposeClient(createClient({ url: '/graphql', fetchTimeout: 20000 }));`;

describe('a worker in trouble', () => {
  const rig = withWorkerPage({
    '/plain.js': `${IMPORTS} ${EXPOSE}
      addEventListener('message', ({ data }) => {
        if (data === 'end') close();
        if (data === 'throw') throw new Error('on purpose');
      });`,
    '/late.js': `${IMPORTS}
      await new Promise((resolve) => (onmessage = ({ data }) => data === 'go' && resolve()));
      ${EXPOSE}`,
    '/throws.js': `throw new Error('on purpose');`,
    '/other-release.js': `postMessage({ quellkit: 999, type: 'ready', kind: 'client' });`,
  });
  const { run } = rig;
  const describeFailure = (call: string) =>
    run(
      `const error = await failure(() => ${call}); return [error instanceof WorkerError, error.code, error.message].join(' ')`,
    );

  for (const [what, connect, message] of [
    ['is not found', `connectClient(new Worker('/missing.js'))`, /could not be loaded/],
    ['throws as it starts', `connectClient(new Worker('/throws.js'))`, /failed to start.*on purpose/],
    ['is of another release', `connectClient(new Worker('/other-release.js'))`, /another release/],
    ["ignores the page's headers", `connectClient(new Worker('/plain.js'), { headers: {} })`, /\.\.\.page/],
  ] as const) {
    it(`fails every kind of call, then and later, if it ${what}`, async () => {
      await run(`
        globalThis.client = ${connect};
        globalThis.calls = () => [
          client.request(NAME),
          client.subscribe(RENAMED).next(),
          new Promise((_, reject) => client.watch(NAME, () => {}, reject)),
        ];
        globalThis.early = calls();
        await Promise.allSettled(early);`);
      for (const call of [
        'early[0]',
        'early[1]',
        'early[2]',
        'Promise.any(calls()).catch((all) => { throw all.errors[2]; })',
      ])
        expect(await describeFailure(call))
          .to.match(/^true WORKER_FAILED/)
          .and.match(message);
      await run('await client.close()');
      await until(() => rig.page.workers().length === 0);
      expect(rig.site.posts).to.equal(0);
    });
  }

  it('names a mix-up of a client and a cache', async () => {
    expect(await describeFailure(`connectCache(new Worker('/plain.js')).get('a')`)).to.match(
      /exposes a client/,
    );
  });

  it('refuses a second connection, which does the first no harm', async () => {
    await run(
      `globalThis.worker = new Worker('/plain.js'); globalThis.first = connectClient(worker); await first.request(ME);`,
    );
    await run('globalThis.second = connectClient(worker)');
    expect(await describeFailure('second.request(ME)')).to.match(/connected already/);
    expect(await run('await second.close(); return (await first.request(ME)).cache')).to.equal('hit');
  });

  it('connects to a worker that was ready long before, and outlives its uncaught error', async () => {
    const name = await run(`
      const worker = new Worker('/plain.js');
      await new Promise((resolve) => (worker.onmessage = resolve));
      const client = connectClient(worker);
      await client.request(ME);
      worker.postMessage('throw');
      await new Promise((resolve) => (worker.onerror = resolve));
      return (await client.request(NAME)).data.lamp.name;`);
    expect(name).to.equal('Arc');
  });

  // These run the page's intervals by hand, so that a loaded machine cannot be taken for a silent worker.
  const BEATS = `
    const timers = new Set();
    globalThis.setInterval = (beat) => (timers.add(beat), beat);
    globalThis.clearInterval = (beat) => timers.delete(beat);
    globalThis.beat = (times) => { while (times--) timers.forEach((each) => each()); };`;

  for (const end of ['worker.terminate()', `worker.postMessage('end')`]) {
    it(`tells its requests and watchers after ${end}`, async () => {
      await run(`${BEATS}
        globalThis.worker = new Worker('/plain.js');
        globalThis.client = connectClient(worker);
        await new Promise((resolve) => {
          globalThis.watching = new Promise((_, reject) => client.watch(NAME, resolve, reject));
        });
        watching.catch(() => {});
        ${end};`);
      await until(() => rig.page.workers().length === 0);
      for (const call of ['[client.request(ME), beat(6)][0]', 'watching', 'client.clear()'])
        expect(await describeFailure(call)).to.match(/^true WORKER_SILENT .* 10000 ms/);
      await run('await client.close()');
    });
  }

  it('does not take a slow server for a silent worker', async () => {
    const pause = rig.site.world.pause('Query.lamp');
    await run(
      `${BEATS} globalThis.client = connectClient(new Worker('/plain.js')); globalThis.slow = client.request(NAME);`,
    );
    await pause.reached;
    await run(`for (let round = 0; round < 4; round++) { beat(4); await client.export(); }`);
    pause.release();
    expect(await run('return (await slow).data.lamp.name')).to.equal('Arc');
  });

  it('gives up on a worker that exposes nothing, and recovers if it was only slow', async () => {
    await run(`
      globalThis.worker = new Worker('/late.js', { type: 'module' });
      globalThis.client = connectClient(worker, { timeout: 50 });
      globalThis.seen = [];
      client.watch(NAME, ({ data }) => seen.push(data.lamp.name), (error) => seen.push(error.code));`);
    expect(await describeFailure('client.request(ME)')).to.match(
      /WORKER_SILENT .* 50 ms.* has not exposed a client/,
    );
    await run(
      `${BEATS} failure(() => client.request(RENAME, { variables: { name: 'Neo' } })); worker.postMessage('go');`,
    );
    await until(() => run('return seen.length === 2'));
    expect(await run('return [...seen, (await client.request(NAME)).cache]')).to.eql([
      'WORKER_SILENT',
      'Arc',
      'hit',
    ]);
    expect(rig.site.world.count('Mutation.renameLamp')).to.equal(0);
  });
});

describe('the worker entry point', () => {
  it('checks its arguments, and where it runs', () => {
    expect(() => connectClient('/worker.js' as any)).to.throw(TypeError, /must be a Worker, not a string/);
    expect(() => connectClient({} as any, { header: {} } as any)).to.throw(TypeError, /"headers"/);
    expect(() => exposeClient((async () => {}) as any)).to.throw(TypeError, /returns one at once/);
    expect(() => exposeClient(createClient({ url: '/graphql' }))).to.throw(TypeError, /dedicated web worker/);
  });

  it('keeps the engine and the parser out of the page', async () => {
    const script = await bundle(
      `
      import { connectCache, connectClient } from 'quellkit/client/worker';
      import { useQuery } from 'quellkit/client/react';
      Object.assign(globalThis, { connectCache, connectClient, useQuery });`,
      { external: ['react'] },
    );
    const files = [...script.matchAll(/^ *\/\/ ((?:core|client|cache)\/\S+)$/gm)].map(([, file]) => file);
    expect(files).to.include('client/worker/worker-line.ts');
    expect(
      files.filter((file) => /^core\/.*\/|engine|^client\/(cache|http|stores)\/|key-value/.test(file)),
    ).to.eql(['core/syntax/print.ts']);
  });
});
