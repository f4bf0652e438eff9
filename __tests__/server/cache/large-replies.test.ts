import { expect } from 'chai';
import { MemoryStore } from 'quellkit/server';
import { Lamps } from '../../support/lamps.js';
import { Rig, settle } from './rig.js';

const COUNT = 2500;
const list = (fields: string) => `{ lamps(first: null) { ${fields} } }`;

describe('a reply of thousands of entities', () => {
  let keysRead: number;
  let rigs: Rig[];

  beforeEach(() => {
    const world = new Lamps();
    while (world.lamps.length < COUNT) world.add({ name: `Lamp ${world.lamps.length}` });
    const store = new MemoryStore();
    store.get = (keys) => ((keysRead += keys.length), MemoryStore.prototype.get.call(store, keys));
    rigs = [1, 2].map(() => new Rig({ world, store }));
  });
  afterEach(() => Promise.all(rigs.map((rig) => rig.close())));

  it('is stored whole, and read whole by another instance', async () => {
    await rigs[0].fetches(list('name maker { name }'));
    await settle();
    await rigs[1].hits(list('name maker { name }'));
  });

  it('asks the store for only a few of them when a field is new to all', async () => {
    await rigs[0].fetches(list('name'));
    keysRead = 0;
    expect(await rigs[0].right(list('name watts'))).not.to.include('Lamp.name');
    expect(keysRead).to.be.within(1, 16);
  });

  it('takes a field from the store if another instance has fetched it', async () => {
    await rigs[0].fetches(list('name'));
    await rigs[1].fetches(list('name watts'));
    await settle();
    await rigs[0].hits(list('name watts'));
  });
});
