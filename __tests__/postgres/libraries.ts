import { expect } from 'chai';
import { until } from '../support/redis.js';
import { lampQuery, type Shop } from './shop.js';

/** What must hold however the resolvers send their SQL. `outside` writes past the cache. */
export async function checkLibrary(shop: Shop, outside: (text: string) => Promise<unknown>) {
  const { name, isHit, run, plain } = shop;
  await shop.quell.ready();
  expect([await name(1), await name(2)]).to.eql(['Lamp 1', 'Lamp 2']);
  expect(await isHit(() => name(1))).to.equal(true);

  await shop.rename(1, 'Arc');
  expect(await name(1)).to.equal('Arc');
  expect(await isHit(() => name(2))).to.equal(true);

  await outside("INSERT INTO notes VALUES (3, 2, 'New')");
  await until(async () => (await run(lampQuery(2))).lamp.notes.length === 2);
  expect(await run(lampQuery(2))).to.eql(await plain(lampQuery(2)));
  expect(await isHit(() => name(1))).to.equal(true);

  // Requests that arrive together, whose statements a library may merge.
  const ids = Array.from({ length: 12 }, (_, index) => 10 + index);
  await Promise.all(ids.map(name));
  expect(await isHit(() => Promise.all(ids.map(name)))).to.equal(true);
  for (const id of ids) {
    await shop.rename(id, `New ${id}`);
    expect((await Promise.all(ids.map(name)))[id - 10]).to.equal(`New ${id}`);
  }
  await outside("UPDATE lamps SET name = 'Last' WHERE id >= 10");
  await until(async () => (await Promise.all(ids.map(name))).every((each) => each === 'Last'));
  expect(shop.warnings).to.eql([]);
}
