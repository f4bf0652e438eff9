import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import { encodeApart, encodeRecord, RecordDecoder } from '../../../core/records/record-format.js';
import { StoreBacking } from '../../../core/records/store-backing.js';
import { MemoryStore } from '../../../core/storage/memory-store.js';

const SAMPLE = JSON.parse(readFileSync(new URL('fixtures/record-2.json', import.meta.url), 'utf8'));
const decode = (record) => new RecordDecoder(() => expect.fail('It is damaged.')).decode(new Map(record));

describe('record format 2', () => {
  const record = () => decode(Object.entries(SAMPLE));

  it('opens its sample, where the newer of two groups has a field and version 1 stands beside them', () => {
    const values = [...record()].map(([name, entries]) => [name, entries.map(({ value }) => value)]);
    expect(Object.fromEntries(values)).to.eql({
      id: ['1'],
      name: ['Bow'],
      maker: ['Maker:7'],
      watts: [40],
      size: [
        { __typename: 'Size', w: 2 },
        { __typename: 'Size', h: 3 },
      ],
      room: ['hall'],
    });
    expect(record().get('watts')[0]).to.deep.include({
      stamp: { epoch: 'e1', position: 5 },
      storedAt: 2000,
      shared: true,
      life: {
        freshMs: 60000,
        revalidateMs: 70000,
        errorMs: 80000,
        browserMs: 30000,
        noStore: false,
        source: 'rule',
      },
      labels: ['page'],
      dependencies: ['$public.lamps.id=1'],
    });
    expect(
      record()
        .get('size')
        .map(({ only }) => only),
    ).to.eql(['f1', undefined]);
    expect(decode(Object.entries(SAMPLE).reverse()).get('name')[0].value).to.equal('Bow');
  });

  it('writes the fields of one reply as one, and reads back what it wrote', () => {
    const encoded = encodeRecord(record());
    expect([...encoded.keys()].sort()).to.eql(['id,maker', 'name,watts', 'room', 'size']);
    expect(decode(encoded)).to.eql(record());
  });

  it('exports each field alone, as version 1 unless that cannot hold it', () => {
    const exported = new Map([...record()].map(([name, entries]) => [name, encodeApart(entries)]));
    expect(exported.get('room')).to.eql(SAMPLE.room);
    expect(['id', 'name', 'size'].map((name) => exported.get(name)[0])).to.eql([1, 2, 2]);
    expect(decode(exported)).to.eql(record());
  });

  it('drops a record from its store once outdated groups have piled up in it', async () => {
    const store = new MemoryStore();
    const names = [...'abcdef'];
    const groups = Array.from({ length: 63 }, (_, at) => names.filter((_, bit) => (at + 1) & (1 << bit)));
    const fields = new Map(
      groups.map((group) => [group.join(), [2, [group, 'e1', 0, Date.now(), 0, 60000]]]),
    );
    store.set([{ key: 'Lamp:1', fields, ttlMs: 60000 }]);
    const [loaded] = await new StoreBacking(store, '', expect.fail).load(
      ['Lamp:1'],
      new MemoryStore({ sizeOf: () => 0 }),
    );
    expect([[...loaded.keys()].sort(), store.size]).to.eql([names, 0]);
  });
});
