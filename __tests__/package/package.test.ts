import { expect } from 'chai';
import { build } from 'esbuild';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadAssets } from '../../inspector/assets.js';
import { startRedis } from '../support/redis.js';
import { describeMainJob } from './main-job.js';
import { manifest, root, run, Workspace, type Project } from './workspace.js';

const entryPoints = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => `quellkit${path.slice(1)}`);
const browserEntryPoints = entryPoints.filter((name) =>
  /^quellkit\/(client|cache|testing|inspector\/client)/.test(name),
);
const lowestGraphql = /\d+\.\d+\.\d+/.exec(manifest.peerDependencies.graphql)[0];
const OPTIONAL_PEERS = [
  'graphql-ws@6',
  'ws@8',
  'libpg-query@18',
  'react@19',
  '@types/ws@8',
  '@types/react@19',
  '@types/node@20',
];
const SET_UPS = [
  { name: 'packed', title: 'from npm pack', node: 20, graphql: lowestGraphql, express: 4 },
  { name: 'cloned', title: 'from a git URL', node: 22, graphql: '17', express: 5 },
];

const tool = (name: string): string => join(root, 'node_modules/.bin', name);

describe('The package', function () {
  this.timeout(1_200_000);
  const projects: Record<string, Project> = {};
  let workspace, redis, packed;

  before(async () => {
    workspace = new Workspace();
    redis = await startRedis();
    const install = async ({ name, node, graphql, express }, source) => {
      const peers = [
        `graphql@${graphql}`,
        `express@${express}`,
        `@types/express@${express}`,
        ...OPTIONAL_PEERS,
      ];
      projects[name] = await workspace.install(name, [source, ...peers], node);
    };
    const fromTarball = async () => {
      packed = await workspace.pack();
      await install(SET_UPS[0], packed.tarball);
      projects.alone = await workspace.install('alone', [packed.tarball]);
    };
    const url = await workspace.commit();
    // Both must have ended before the folder can be removed.
    for (const outcome of await Promise.allSettled([install(SET_UPS[1], url), fromTarball()])) {
      if (outcome.status === 'rejected') throw outcome.reason;
    }
  });
  after(() => Promise.all([redis?.stop(), workspace?.remove()]));

  it('holds the build, the licence and the README, and nothing else', () => {
    expect(packed.files).to.include('LICENSE');
    expect(packed.files.filter((path) => !/^(LICENSE|README\.md|package\.json)$/.test(path))).to.satisfy(
      (paths) => paths.every((path) => /^dist\/(esm|cjs)\/(?!demo|bench|__tests__)/.test(path)),
    );
  });

  it('passes publint', () => run(workspace.folder, [tool('publint'), 'run', packed.tarball, '--strict']));

  it('passes are-the-types-wrong, under every resolution', () =>
    run(workspace.folder, [tool('attw'), packed.tarball, '--profile=strict', '--no-definitely-typed']));

  it('works with none of its optional peers, TypeScript schemas included', async () => {
    const { folder, node } = projects.alone;
    for (const name of Object.keys(manifest.peerDependenciesMeta)) {
      expect(existsSync(join(folder, 'node_modules', name)), name).to.equal(false);
    }
    const names = JSON.stringify(entryPoints.filter((name) => !/\/(ws|react|postgres)$/.test(name)));
    await run(folder, [node, '-e', `for (const name of ${names}) require(name), import(name);`]);
    const bin = join(folder, 'node_modules/.bin/quellkit');
    expect(await run(folder, [bin, '--version'])).to.equal(`${manifest.version}\n`);
    expect(await run(folder, [bin, 'introspect', '--schema', 'schema.ts'])).to.include('"forecast"');
  });

  it("serves the inspector's prebuilt page with no bundler, as ESM and as CommonJS", async () => {
    const { folder, node } = projects.alone;
    expect(existsSync(join(folder, 'node_modules/esbuild'))).to.equal(false);
    expect(packed.files.filter((path) => path.includes('/inspector/page/'))).to.eql([]);
    const assets = await loadAssets();
    for (const main of ['inspector.mjs', 'inspector.cjs']) {
      const seen = JSON.parse(await run(folder, [node, main, ...Object.keys(assets)]));
      expect(seen, main).to.eql({ assets, operations: [['Watts', 2, 1]], traced: 'hit' });
    }
  });

  it('caches in Yoga, Apollo Server, Fastify and Fetch, as ESM and as CommonJS', async () => {
    const { folder, node } = await workspace.unpack('hosted', packed.tarball);
    const twice = [{ data: { watts: 40 } }, { data: { watts: 40 } }, 1];
    for (const main of ['hosts.mjs', 'hosts.cjs']) {
      const seen = JSON.parse(await run(folder, [node, main]));
      expect(seen, main).to.eql({ yoga: twice, apollo: twice, fastify: twice, fetch: twice });
    }
  });

  for (const name of browserEntryPoints) {
    it(`bundles ${name} for a browser with no server code and no graphql`, async () => {
      const { folder } = projects.packed;
      const { metafile, outputFiles } = await build({
        stdin: { contents: `export * from '${name}';`, resolveDir: folder },
        absWorkingDir: folder,
        bundle: true,
        format: 'esm',
        platform: 'browser',
        external: ['react'],
        metafile: true,
        write: false,
        logLevel: 'silent',
      });
      const inputs = Object.keys(metafile.inputs).filter((path) => path !== '<stdin>');
      const allowed =
        /^node_modules\/(quellkit\/dist\/esm\/(core|client|cache|testing|inspector\/client)|@0no-co\/graphql\.web)\/|\/inspector\/protocol\.js$/;
      expect(inputs).to.include(`node_modules/quellkit/dist/esm${name.slice('quellkit'.length)}/index.js`);
      expect(inputs.filter((path) => !allowed.test(path))).to.eql([]);
      expect(outputFiles[0].text).not.to.match(/\bprocess\.env\b|\bBuffer\.from\b/);
    });
  }

  for (const setUp of SET_UPS) {
    const { name, title, node, graphql, express } = setUp;

    describe(`${title}, with Node ${node}, graphql ${graphql} and Express ${express}`, () => {
      for (const main of ['main.mjs', 'main.cjs']) {
        describeMainJob(main, setUp, async () =>
          JSON.parse(await run(projects[name].folder, [projects[name].node, main, redis.url])),
        );
      }

      it('exports the same names to ESM and to CommonJS', async () => {
        const script = `Promise.all(${JSON.stringify(entryPoints)}.map(async (name) =>
          [await import(name), require(name)].map((exported) => Object.keys(exported).sort()),
        )).then((names) => console.log(JSON.stringify(names)));`;
        const names = JSON.parse(await run(projects[name].folder, [projects[name].node, '-e', script]));
        expect(names).to.have.length(entryPoints.length);
        for (const [imported, required] of names) expect(imported).to.eql(required).and.not.eql([]);
      });

      for (const schema of ['schema.ts', 'schema.graphql']) {
        it(`runs the command line on ${schema}`, async () => {
          const { folder, node } = projects[name];
          const quellkit = [node, 'node_modules/.bin/quellkit'];
          const cost = [
            ...quellkit,
            'cost',
            '--schema',
            schema,
            '--max-cost=49',
            '--json',
            'forecast.graphql',
          ];
          const { operations } = JSON.parse(await run(folder, cost, 1));
          expect(operations[0]).to.include({ name: 'Forecast', cost: 50, status: 'above' });
          await run(folder, [...quellkit, 'introspect', '--schema', schema, '--output', 'schema.json']);
          const saved = JSON.parse(readFileSync(join(folder, 'schema.json'), 'utf8'));
          expect(saved).to.have.nested.property('__schema.queryType.name', 'Query');
        });
      }

      /** Checks a sample and whole entry points, as ESM and as CommonJS. Resolves with the files that tsc read. */
      async function compile(sample: string, names: string[], options: object): Promise<string[]> {
        const folder = join(projects[name].folder, 'types');
        const reexports = names.map((each, index) => `export * as entry${index} from '${each}';\n`).join('');
        const files = [`${sample}.mts`, `${sample}.cts`];
        const text = readFileSync(join(folder, `${sample}.ts`), 'utf8') + reexports;
        for (const file of files) writeFileSync(join(folder, file), text);
        const compilerOptions = {
          strict: true,
          skipLibCheck: false,
          skipDefaultLibCheck: true,
          noEmit: true,
          target: 'ES2022',
          module: 'NodeNext',
          ...options,
        };
        writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
        const listed = await run(folder, [tool('tsc'), '--listFiles']).catch((error) => {
          throw new Error(error.message.replace(/^\/.*\.[cm]?ts\n/gm, ''));
        });
        return listed.split('\n');
      }

      it("passes a server's strict tsc, which has no DOM types", async () => {
        // The types of two plugins need their frameworks. The manual's samples are compiled with those.
        const names = entryPoints.filter(
          (each) => !/^quellkit\/(client\/|inspector\/client|apollo|fastify)/.test(each),
        );
        const read = await compile('server', names, { lib: ['ES2022'], types: ['node'] });
        expect(read.filter((path) => path.includes('/lib.dom.'))).to.eql([]);
      });

      it("passes a browser app's strict tsc, which has neither Node's types nor Express's", async () => {
        const read = await compile('browser', browserEntryPoints, { lib: ['ES2022', 'DOM'], types: [] });
        expect(
          read.filter((path) =>
            /@types\/(node|express)|quellkit\/dist\/\w+\/(inspector\/)?server\//.test(path),
          ),
        ).to.eql([]);
      });
    });
  }
});
