import { expect } from 'chai';
import { MAKER, NAME, RENAME } from '../support/lamp-app.js';
import { Lamps } from '../support/lamps.js';
import { useInspectedApps } from './rig.js';

const flat = (texts: readonly string[]) => texts.map((text) => text.replace(/\s+/g, ' '));

describe("the inspector's traces", () => {
  const start = useInspectedApps();

  it('tell a miss, a hit and the fields of a partial hit apart, with no alias of the cache', async () => {
    const { trace } = await start();
    const miss = await trace(NAME);
    expect(miss).to.include({ cache: 'miss', resolved: null, isShadow: false, cost: 3.5, depth: 1 });
    expect(flat(miss.executed)).to.eql([NAME]);
    expect(await trace(NAME)).to.deep.include({ cache: 'hit', executed: [], resolverMs: 0 });
    const partial = await trace('{ lamp(id: 1) { name size { w } maker { __typename lamps { name } } } }');
    expect(partial.resolved).to.eql(
      ['', '.size', '.size.w', '.maker', '.maker.__typename', '.maker.lamps', '.maker.lamps.0.name'].map(
        (path) => `lamp${path}`,
      ),
    );
    expect((await trace('{ lamp(id: 1) { size { w } } me { id } }')).resolved).to.eql(['me']);
    expect((await trace(RENAME)).cache).to.equal('bypass');
  });

  it('mark the members of a JSON scalar with their field', async () => {
    const typeDefs = 'scalar JSON  extend type Lamp { spec: JSON }';
    const { trace } = await start({
      lamps: new Lamps({ typeDefs, resolvers: { 'Lamp.spec': () => ({ a: { b: 1 } }) } }),
    });
    await trace(NAME);
    expect((await trace('{ lamp(id: 1) { name spec } }')).resolved).to.eql([
      'lamp',
      'lamp.spec',
      'lamp.spec.a',
      'lamp.spec.a.b',
    ]);
  });

  it('mark only the entity that a lookup has fetched', async () => {
    const lamps = new Lamps();
    for (const name of ['Bow', 'Cup']) lamps.add({ name });
    const { trace, quell } = await start({ lamps, lookups: { Lamp: 'lamp' } });
    await trace('{ lamps { name } }');
    await quell.invalidate({ type: 'Lamp', id: 2 });
    const { resolved, executed } = await trace('{ lamps { name } }');
    expect(resolved).to.eql(['lamps.1.name']);
    expect(flat(executed)).to.eql(['{ lamp(id: "2") { ... on Lamp { name } } }']);
  });

  it('say what the cache would have done in shadow mode, whatever its share', async () => {
    const { trace } = await start({ shadow: 1e-9 });
    expect(await trace('{ lamp(id: 1) { id name } }')).to.include({ cache: 'miss', isShadow: true });
    const more = '{ lamp(id: 1) { id name maker { name } } }';
    expect(await trace(more)).to.deep.include({
      cache: 'partial',
      resolved: ['lamp', 'lamp.id', 'lamp.maker', 'lamp.maker.name'],
    });
    expect(await trace(more)).to.deep.include({ cache: 'hit', executed: [] });
  });

  it("are of the visitor's own partition, and there is none of what a guard refuses", async () => {
    const { trace, post } = await start({ costParameters: { depthMax: 1 } });
    await post(NAME, { authorization: 'ann' });
    expect((await trace(NAME, { authorization: 'ann' })).cache).to.equal('hit');
    expect((await trace(NAME, { authorization: 'bo' })).cache).to.equal('miss');
    expect(await trace(MAKER)).to.equal(null);
  });

  it("are not kept of another caller's request, even by its id", async () => {
    const { post, send } = await start();
    await send('POST', '/inspector/api/traces');
    await post({ query: NAME, extensions: { quell: { requestID: 'inspect-1' } } });
    expect((await send('GET', '/inspector/api/traces/inspect-1')).text).to.equal('null');
  });
});
