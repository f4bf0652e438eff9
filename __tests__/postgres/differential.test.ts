import { expect } from 'chai';
import { Random } from '../support/traffic/random.js';
import { randomQuery, randomRow, randomWrite, SCHEMA, TABLES } from './random-sql.js';
import { sourceRig } from './rig.js';

const SEED = Number(process.env.SEED ?? 1);
const ROUNDS = Number(process.env.ROUNDS ?? 3);
/** With one plan for each statement, one that has been accepted goes on being so. */
const READER = { user: 'reader', options: '-c jit=off -c plan_cache_mode=force_generic_plan' };

describe('PostgreSQL: random statements and writes', () => {
  it('reports a tag of every statement whose result has changed', async function () {
    this.timeout(ROUNDS * 30_000);
    const random = new Random(SEED);
    const rig = await sourceRig(SCHEMA, READER);
    const [writer, direct] = [rig.database.pool(), rig.database.pool(READER)];
    const textOf = ({ rows }: { rows: unknown[] }) =>
      rows
        .map((row) => JSON.stringify(row))
        .sort()
        .join();
    const counts = { changed: 0, changedByKey: 0, spared: 0 };
    // A failed statement would cost the pool its connection.
    const tester = await direct.connect();

    try {
      for (let round = 0; round < ROUNDS; round++) {
        await writer.query(TABLES.map((table) => `DELETE FROM ${table}`).join(';'));
        for (const table of TABLES)
          await writer.query(`INSERT INTO ${table} VALUES ${random.several(5, 7, () => randomRow(random))}`);
        await rig.poll();

        const held = [];
        while (held.length < 40) {
          const query = randomQuery(random);
          if (!(await tester.query(query).catch(() => undefined))) continue;
          const { result, tags, warnings } = await rig.read(query.text, query.values);
          expect(warnings, query.text).to.eql([]);
          // Most attention goes to those that depend on keys, and that give rows.
          if (!random.chance(tags!.some((tag) => tag.endsWith('.*')) ? (result.rowCount ? 1 : 0.4) : 0.15))
            continue;
          held.push({
            query: { ...query, name: `${round} ${held.length}` },
            tags: tags!,
            text: textOf(result),
          });
        }

        for (let step = 0; step < 40; step++) {
          const write = randomWrite(random);
          await writer.query(write).catch((error) => expect(error.code, write).to.equal('23514'));
          const reported = await rig.poll();
          expect(reported, write).not.to.include('*');
          for (const each of held) {
            const isMet = each.tags.some((tag) => reported.includes(tag));
            const isByKey = each.tags.some(
              (tag) => tag.endsWith('.*') && reported.includes(tag.slice(0, -2)),
            );
            const text = textOf(await tester.query(each.query));
            const story = `seed ${SEED}\n${write}\n${reported}\n${each.query.text}\n${each.query.values}\n${each.tags}\n`;
            if (text !== each.text) expect(isMet, story).to.equal(true);
            counts.changed += Number(text !== each.text);
            counts.changedByKey += Number(text !== each.text && isByKey);
            counts.spared += Number(!isMet && isByKey);
            each.text = text;
          }
        }
      }
    } finally {
      tester.release();
      await rig.close();
    }
    // Tags of whole tables would pass too.
    expect(counts.changedByKey).to.be.above(ROUNDS * 3);
    expect(counts.spared).to.be.above(ROUNDS * 10);
  });
});
