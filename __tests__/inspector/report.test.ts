import { expect } from 'chai';
import { setTimeout as sleep } from 'node:timers/promises';
import { Series } from '../../inspector/server/series.js';
import { useClock } from '../server/cache/rig.js';
import { MAKER, NAME, RENAME } from '../support/lamp-app.js';
import { LAMP_MAP, Lamps } from '../support/lamps.js';
import { until } from '../support/redis.js';
import { checked } from '../support/shadow.js';
import { useInspectedApps } from './rig.js';

const userOf = (req) => req.headers['x-user'];
const SESSIONS = { context: (req) => ({ user: userOf(req) }), session: userOf };
const pasted = (setting: string) => new Function(`return { ${setting} }`)();

describe("the inspector's report", () => {
  const start = useInspectedApps();

  it('has a row for each operation, whatever its arguments, with its hits, time and cost', async () => {
    const lamps = new Lamps({ resolvers: { 'Lamp.name': ({ name }) => sleep(20, name) } });
    lamps.add({ name: 'Bow' });
    const { post, report } = await start({ lamps, costParameters: { maxCost: 9 } });
    for (const id of [1, 1, 1, 2]) await post(`query One { lamp(id: ${id}) { name } }`);
    for (const query of [MAKER, RENAME, '{ lamps { name watts } }']) await post(query);

    const { operations, totals, series, limits, refusals, scope, shadow } = await report();
    expect(operations[0]).to.deep.include({ name: 'One', fields: ['lamp'], requests: 4, hits: 2, misses: 2 });
    expect(operations[0]).to.include({ kind: 'query', cost: 3.5, depth: 1 });
    expect(operations[0].savedMs).to.be.above(30);
    expect(operations[1]).to.include({ name: null, partials: 1, cost: 8.75 });
    expect(operations[2]).to.deep.include({
      kind: 'mutation',
      fields: ['renameLamp'],
      requests: 1,
      misses: 0,
    });
    expect(totals).to.include({ requests: 6, hits: 2, partials: 1, misses: 2 });
    expect(series.points.reduce((sum, { hits }) => sum + hits, 0)).to.equal(2);
    expect(refusals).to.eql([{ code: 'COST_LIMIT_EXCEEDED', refused: 1, wouldRefuse: 0 }]);
    expect([limits.maxCost, scope, shadow]).to.eql([9, 'instance', null]);
  });

  it('says what the cache and the guards would do in shadow mode, and what it would have had wrong', async () => {
    const { post, report, quell, lamps } = await start({ shadow: true, costParameters: { maxCost: 1 } });
    for (const count of [1, 2, 3]) {
      if (count === 3) lamps.lamp(1).name = 'Cup';
      await post('query One { lamp(id: 1) { id name } }');
      await checked(quell, count);
    }
    await until(() => quell.stats().stale);
    const { totals, shadow, refusals, wrongAnswers } = await report();
    expect(totals).to.include({ requests: 3, hits: 2, misses: 1 });
    expect(shadow).to.eql({ share: 1, checked: 3, dropped: 0 });
    expect(refusals).to.eql([{ code: 'COST_LIMIT_EXCEEDED', refused: 0, wouldRefuse: 3 }]);
    expect(wrongAnswers[0]).to.include({
      coordinate: 'Lamp.name',
      count: 1,
      foundBy: 'shadow',
      operation: 'One',
    });
    expect(wrongAnswers[0].fixes.at(-1).setting).to.equal("typeCacheDirectives: { 'Lamp.name': 'no-store' }");
  });

  it('ranks what invalidates, and has an entry for a mutation that lacks one', async () => {
    const { post, report, quell } = await start({ mutationMap: { renameLamp: LAMP_MAP.renameLamp } });
    const renaming = 'mutation { renameLamp(id: 1, name: "Bow") { id } }';
    for (const query of [renaming, renaming, 'mutation { addLamp(name: "Cup") { id } }']) await post(query);
    await quell.invalidate({ type: 'Maker', id: 7, field: 'city' });
    const [rename, add, call] = (await report()).invalidations;
    expect(rename).to.eql({
      kind: 'mutation',
      name: 'renameLamp',
      count: 2,
      everything: 0,
      targets: ['Lamp:<id>'],
      unmapped: null,
    });
    expect(add).to.include({ name: 'addLamp', everything: 1 });
    expect(pasted(add.unmapped.setting)).to.eql({ mutationMap: { addLamp: ['Lamp'] } });
    expect(call).to.deep.include({ kind: 'call', name: 'invalidate()', targets: ['Maker:<id>.city'] });
  });

  it('names the argument whose scope costs hits, and an option that buys them back', async () => {
    const play = async (options) => {
      const { post, report } = await start(options);
      for (const query of ['{ lamps(room: "hall") { name } }', '{ lamps { watts } }']) await post(query);
      const { headers } = await post('{ lamps { name } }');
      return [headers['cache-status'], (await report()).lostHits] as const;
    };
    const [status, [lost]] = await play({});
    expect(status).not.to.include('hit');
    expect(lost).to.deep.include({ kind: 'scope', subject: 'Lamp', arguments: ['room'] });
    for (const { setting } of lost.fixes) expect(await play(pasted(setting))).to.eql(['quell; hit', []]);
  });

  it('names what all callers see alike, and not what is their own', async () => {
    const play = async (options) => {
      const { post, report } = await start({ ...SESSIONS, ...options });
      for (const user of ['ann', 'bo', 'cy', 'di', 'ed'])
        for (const query of [NAME, '{ me { email } }', '{ lamp(id: 9) { watts } }'])
          await post(query, { 'x-user': user });
      return report();
    };
    const { lostHits, totals } = await play({});
    expect([totals.hits, lostHits.length]).to.eql([0, 1]);
    expect(lostHits[0]).to.include({ kind: 'partition', subject: 'lamp', requests: 4 });
    const after = await play(pasted(lostHits[0].fixes[0].setting));
    expect(after.lostHits).to.eql([]);
    expect(after.totals.hits).to.be.at.least(4);
  });

  it("shows no caller's values, variables, literals, aliases or session", async () => {
    const lamps = new Lamps();
    lamps.add({ id: 'secret1', name: 'secret2', room: 'secret3' });
    const { post, report, quell } = await start({
      lamps,
      ...SESSIONS,
      verify: 1,
      mutationMap: { renameLamp: [] },
    });
    const queries = [
      '{ secret4: lamp(id: "secret1") { id name } me { email } }',
      '{ lamps(room: "secret3") { ...secret5 } } fragment secret5 on Lamp { id name }',
      {
        query: 'query ($secret6: String = "secret7") { lamps(room: $secret6) { id } }',
        variables: { secret6: 'secret3' },
      },
      '{ secret8 }',
    ];
    for (const user of ['secretA', 'secretB', 'secretC', 'secretD'])
      for (const query of queries) await post(query, { 'x-user': user });
    lamps.lamp('secret1').name = 'secret9';
    await post(queries[0], { 'x-user': 'secretA' });
    await until(() => quell.stats().stale);
    await post('mutation { renameLamp(id: "secret1", name: "secret0") { id } }');
    const shown = await report();
    for (const list of ['operations', 'invalidations', 'wrongAnswers', 'lostHits', 'refusals'])
      expect(shown[list], list).not.to.eql([]);
    expect(JSON.stringify(shown)).not.to.match(/secret/);
  });

  describe('plots', () => {
    const setClock = useClock();

    it('every count in a bounded number of points, and at most the last day', () => {
      const series = new Series();
      for (let second = 0; second < 7200; second++) {
        setClock(second);
        series.current.hits++;
      }
      const { points, stepMs } = series.report();
      expect([points.length, stepMs, points[0].hits, points.at(-1).hits]).to.eql([90, 80_000, 80, 80]);
      setClock(365 * 86_400);
      expect(series.report().points.map(({ hits }) => hits)).to.eql(Array(120).fill(0));
    });
  });
});
