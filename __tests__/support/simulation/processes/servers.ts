import { setTimeout as sleep } from 'node:timers/promises';
import { startProxy, type TestProxy } from '../../redis-proxy.js';
import { startRedis, until, type TestRedis } from '../../redis.js';
import { INSTANCES } from '../network.js';

/** A primary that can be replaced, behind an endpoint for each instance. */
export class Servers {
  primary: TestRedis;
  readonly proxies: TestProxy[];

  constructor(primary: TestRedis, proxies: TestProxy[]) {
    this.primary = primary;
    this.proxies = proxies;
  }

  static async start() {
    const redis = await startRedis();
    return new Servers(
      redis,
      await Promise.all(Array.from({ length: INSTANCES }, () => startProxy(redis.port))),
    );
  }

  /** Promotes a replica that lacks the last writes. The old primary dies, or first goes on for a while as a replica. */
  async failOver(how: 'crash' | 'demotion') {
    const old = this.primary;
    const next = await startRedis({ config: [`replicaof 127.0.0.1 ${old.port}`] });
    await until(async () => (await next.command('INFO', 'replication')).includes('master_link_status:up'));
    await next.command('REPLICAOF', 'NO', 'ONE');
    await sleep(200);
    if (how === 'crash') {
      await old.kill();
    } else {
      // With a wrong password it keeps its own data.
      await old.command('CONFIG', 'SET', 'masterauth', 'wrong');
      await old.command('REPLICAOF', '127.0.0.1', next.port);
      await sleep(1000);
    }
    this.primary = next;
    for (const proxy of this.proxies) proxy.redirect(next.port);
    if (how === 'demotion') await sleep(4000);
    await old.stop();
  }

  async stop() {
    await Promise.all([this.primary, ...this.proxies].map((each) => each.stop()));
  }
}
