import { expect } from 'chai';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { main } from '../../cli/main.js';
import { ARC, NAME, RENAME } from '../support/lamp-app.js';
import { Lamps } from '../support/lamps.js';
import { startRedis, until } from '../support/redis.js';
import { listen, onStop, plainHandler, post, stopAll } from './hosts.js';
import { startProxy } from './proxy-process.js';

describe('quellkit proxy', function () {
  this.timeout(120_000);
  afterEach(stopAll);

  function file(name: string, text: string) {
    const folder = mkdtempSync(join(tmpdir(), 'quellkit-proxy-'));
    onStop(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  }

  it('has a shadow mode, and an inspector on loopback that outlasts a change of the schema', async () => {
    let lamps = new Lamps();
    const upstream = await listen((req, res) => plainHandler(lamps.schema)(req, res));
    const proxy = await startProxy(upstream, '--shadow', '--inspect', '0', '--poll', '0.2');
    onStop(proxy.stop);
    const page = await until(() => /inspector is at (http:\/\/127\.0\.0\.1:\d+\/)/.exec(proxy.output())?.[1]);
    const report = async () => (await fetch(`${page}api/report`)).json() as any;
    expect(await (await fetch(page)).text()).to.include('<!doctype html>');
    expect((await fetch(new URL('/api/report', proxy.url))).ok).to.equal(false);

    for (const url of [proxy.url, `${page}graphql`]) expect((await post(url, NAME)).body).to.eql(ARC);
    expect(lamps.count('Lamp.name')).to.equal(2);
    await until(async () => (await report()).totals.hits === 1);
    lamps = new Lamps({ typeDefs: 'extend type Lamp { colour: String }' });
    await until(() => proxy.errors().includes('The schema has changed'));
    await post(proxy.url, '{ lamp(id: 1) { colour } }');
    expect((await report()).totals.requests).to.equal(3);
    expect(await proxy.stop()).to.equal(0);
  });

  it('serves on loopback by a config file and Redis, follows the schema, and stops on a signal', async () => {
    let lamps = new Lamps();
    let isDown = false;
    const seen = [];
    const upstream = await listen((req, res) => {
      seen.push(req.headers);
      return isDown ? res.writeHead(502).end('<html>') : plainHandler(lamps.schema)(req, res);
    });
    const redis = await startRedis();
    onStop(() => redis.stop());
    const config = file(
      'quell.ts',
      'export default { costParameters: { maxDepth: 2 as number }, redisTimeout: 20000 };',
    );
    const proxy = await startProxy(
      upstream,
      '-c',
      config,
      '--redis',
      redis.url,
      '--poll',
      '0.2',
      '-f',
      'x-tenant',
      '-H',
      'x-admin: 1',
    );
    onStop(proxy.stop);
    const { url } = proxy;
    expect(url).to.match(/^http:\/\/127\.0\.0\.1:\d+\/graphql$/);

    for (let count = 0; count < 5; count++)
      expect((await post(url, NAME, { 'x-tenant': 'a' })).body).to.eql(ARC);
    expect(lamps.count('Lamp.name')).to.equal(1);
    expect(seen[0]).to.include({ 'x-admin': '1' });
    expect(seen.find((headers) => headers['x-tenant'])).not.to.have.property('x-admin');
    await post(url, RENAME);
    expect((await post(url, NAME, { 'x-tenant': 'a' })).body.data.lamp.name).to.equal('Bow');
    const deep = await post(url, '{ lamp(id: 1) { maker { lamps { id } } } }');
    expect(deep.body.errors[0].extensions.code).to.equal('DEPTH_LIMIT_EXCEEDED');

    isDown = true;
    expect((await post(url, NAME)).status).to.equal(502);
    while (!proxy.errors().includes('The last schema stays in use')) await sleep(20);
    [isDown, lamps] = [false, new Lamps({ typeDefs: 'extend type Lamp { lit: Boolean }' })];
    while (!proxy.errors().includes('The schema has changed')) await sleep(20);
    expect((await post(url, '{ lamp(id: 1) { name lit } }')).body.data.lamp).to.eql({
      name: 'Arc',
      lit: null,
    });
    expect(await proxy.stop()).to.equal(0);
  });

  it('names bad input', async () => {
    const upstream = await listen(plainHandler(new Lamps().schema));
    const html = await listen((_, res) => res.end('<html>'));
    const config = (text) => [upstream, '--config', file('quell.json', text)];
    for (const [args, message] of [
      [[], /Give the URL/],
      [['localhost:1'], /starts with http/],
      [[upstream, '--port', '70000'], /--port must be/],
      [[upstream, '--poll', 'x'], /--poll must be/],
      [[upstream, '--port', new URL(upstream).port], /Cannot listen.*EADDRINUSE/],
      [[upstream, '--forward', 'host'], /"forwardHeaders" must be/],
      [[html], /not JSON/],
      [config('[]'), /must be an object/],
      [config('{ "schema": 1 }'), /takes no "schema"/],
      [config('{ "guards": ["depth"] }'), /"guards" must be/],
      [config('{ "mutationMapp": {} }'), /Did you mean "mutationMap"/],
    ] as [string[], RegExp][]) {
      let said = '';
      const write = async (text) => void (said += text);
      expect(await main(['proxy', ...args], { out: write, err: write }), said).to.equal(2);
      expect(said).to.match(message);
    }
  });
});
