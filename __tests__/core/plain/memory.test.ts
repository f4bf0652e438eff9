import { expect } from 'chai';
import { Memory } from '../../../core/plain/memory.js';

describe("the plain engine's memory", () => {
  /** A million characters count as 2 MB. */
  const large = [{ value: 'x'.repeat(1_000_000), stamp: 0, expiresAt: Infinity }];

  it('starts over when it holds more than 64 MB, and then trusts no older stamp', () => {
    const memory = new Memory();
    for (let id = 0; id < 33; id++) memory.set(`Lamp:${id}`, 'photo', large);
    expect([memory.records.size, memory.isValid(0)]).to.eql([33, true]);
    memory.set('Lamp:33', 'photo', large);
    expect([memory.records.size, memory.isValid(0)]).to.eql([0, false]);
  });

  it('does not count a value that has been replaced', () => {
    const memory = new Memory();
    for (let times = 0; times < 100; times++) memory.set('Lamp:1', 'photo', large);
    expect(memory.isValid(0)).to.equal(true);
  });

  it('drops its hits, and no record, when they are over 8 MB', () => {
    const memory = new Memory();
    memory.set('Lamp:1', 'photo', large);
    const sizes = [...'abcdefg'].map((key) => {
      memory.hold(key, { data: large[0], expiresAt: Infinity });
      return memory.hits.size;
    });
    expect([sizes, memory.records.size]).to.eql([[1, 2, 3, 4, 0, 1, 2], 1]);
  });

  it('keeps no hit in memory after an invalidation', () => {
    const memory = new Memory();
    memory.hold('a', { data: { me: 'Ada' }, expiresAt: Infinity });
    memory.invalidate(['Lamp:1']);
    expect(memory.hits.size).to.equal(0);
  });

  it('counts what has been invalidated, too', () => {
    const memory = new Memory();
    for (let id = 0; id < 34; id++) memory.invalidate([`Lamp:${id}${large[0].value}`]);
    expect(memory.isValid(0)).to.equal(false);
  });
});
