import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import express from 'express';
import { QuellCache } from 'quellkit/server';
import { serveSubscriptions } from 'quellkit/server/ws';
import ts from 'typescript';
import { WebSocketServer } from 'ws';
import { bundle, launchBrowser, serve, type Browser } from '../support/browser.js';
import { sharedPostgres } from '../support/postgres.js';
import { freePort } from '../support/redis.js';
import { createSchema } from './app/schema.js';
import { compilerOptions, ROOT, samples } from './manual.js';
import { trials } from './trials.js';

type Sample = (typeof samples)[number];

const TIMEOUT_MS = 20_000;
const ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('REDIS_')));

/** The server that the samples call. It serves `files` too, and `/` is a page that loads `/main.js`. */
async function startShop() {
  const files: Record<string, string> = {
    '/': '<!doctype html><link rel="icon" href="data:,"><div id="root"></div><script type="module" src="/main.js"></script>',
    '/rates.json': '{ "watts": 40 }',
  };
  const mutationMap = { addLamp: ['Lamp'], renameLamp: [] };
  const quell = new QuellCache({ schema: createSchema(), mutationMap });
  const app = express()
    .use('/graphql', express.json(), quell.query, quell.respond)
    .get('/snapshot.json', async (_req, res) => {
      await quell.execute({ query: '{ lamps { id name } }', tag: 'page' });
      res.json(await quell.export({ tag: 'page' }));
    })
    .get('/:name.worker.ts', (req, res) => res.type('js').send(files[`${req.path}.js`]));
  const site = await serve(files, app);
  const sockets = serveSubscriptions(quell, new WebSocketServer({ server: site.server }));
  return {
    files,
    url: site.url,
    port: Number(new URL(site.url).port),
    async close() {
      await sockets.dispose();
      await site.close();
      await quell.close();
    },
  };
}

/** The variables by which `pg` finds an empty database. */
async function newDatabase() {
  const { host, port, user, database } = (await (await sharedPostgres()).createDatabase()).config;
  return { PGHOST: host, PGPORT: String(port), PGUSER: user, PGDATABASE: database, PGSSLMODE: 'disable' };
}

describe("the manual's samples", () => {
  let folder: string;
  let browser: Browser;
  let shop: Awaited<ReturnType<typeof startShop>>;

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), 'quellkit-manual-'));
    cpSync(join(ROOT, '__tests__/docs/app'), folder, { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    for (const { file, source } of samples) writeFileSync(join(folder, file), source);
    browser = await launchBrowser();
  });
  after(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true, force: true });
  });
  beforeEach(async () => void (shop = await startShop()));
  afterEach(() => shop.close());

  /** `source` and then the trial's probe, whose result is given to the function `report`. */
  function withProbe(source: string, name: string, report: string, port: number) {
    const { imports = '', probe } = trials[name];
    const contents = `import * as probe from './probe.js';\n${imports}\n${source}
      const probed = await (async () => { ${probe} })();
      // A rejection that nobody handles is reported in a later turn.
      setTimeout(${report}, 0, JSON.stringify(probed ?? null));`
      .replaceAll('localhost:4000', `127.0.0.1:${port}`)
      .replaceAll('listen(4000)', `listen(${port}, '127.0.0.1')`)
      .replaceAll('port: 4000', `port: ${port}, host: '127.0.0.1'`);
    return { stdin: { contents, loader: 'tsx', resolveDir: folder }, format: 'esm' } as const;
  }

  async function runInNode({ name, source }: Sample) {
    const port = /listen\(4000\)|port: 4000/.test(source) ? await freePort() : shop.port;
    const options = withProbe(
      source,
      name,
      '(json) => process.stdout.write(json, () => process.exit())',
      port,
    );
    const script = join(folder, `${name}.mjs`);
    writeFileSync(script, await bundle('', { ...options, platform: 'node', packages: 'external' }));
    const env = source.includes('./db.js') ? { ...ENV, ...(await newDatabase()) } : ENV;
    const run = promisify(execFile)(process.execPath, [script], { env, timeout: TIMEOUT_MS });
    const { stdout, stderr } = await run;
    expect(stderr).to.equal('');
    return stdout;
  }

  async function runInPage({ name, file, source }: Sample) {
    const main =
      trials[name].in === 'worker'
        ? "const worker = new Worker('./own.worker.ts', { type: 'module' });"
        : source;
    for (const [, worker] of main.matchAll(/'\.\/(\w+\.worker\.ts)'/g)) {
      const entry = { file: join(folder, worker === 'own.worker.ts' ? file : worker) };
      shop.files[`/${worker}.js`] = await bundle(entry, { format: 'esm' });
    }
    shop.files['/main.js'] = await bundle('', withProbe(main, name, 'report', shop.port));

    const page = await browser.newPage();
    let timer;
    try {
      return await new Promise<string>((resolve, reject) => {
        timer = setTimeout(reject, TIMEOUT_MS, new Error('The sample or its probe did not finish.'));
        page.on('pageerror', reject);
        page.on('console', (message) => message.type() === 'error' && reject(new Error(message.text())));
        page
          .exposeFunction('report', resolve)
          .then(() => page.goto(shop.url))
          .catch(reject);
      });
    } finally {
      clearTimeout(timer);
      await page.close();
    }
  }

  it('compile as strict TypeScript', function () {
    this.timeout(120_000);
    const files = samples.map(({ file }) => join(folder, file));
    const program = ts.createProgram(files, {
      ...compilerOptions,
      typeRoots: [join(ROOT, 'node_modules/@types')],
    });
    const errors = files.flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(file)));
    expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).to.equal('');
  });

  it('each have a trial', () => {
    expect(samples.map(({ name }) => name)).to.have.members(Object.keys(trials));
  });

  for (const sample of samples) {
    it(`${sample.name} does what it says`, async () => {
      const trial = trials[sample.name];
      const json = await (trial.in === 'node' ? runInNode(sample) : runInPage(sample));
      expect(JSON.parse(json)).to.deep.equal(trial.gives);
    });
  }
});
