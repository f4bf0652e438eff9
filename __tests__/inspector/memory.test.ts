import { expect } from 'chai';
import { createInspector } from 'quellkit/inspector';
import { QuellCache } from 'quellkit/server';
import request from 'supertest';
import { Lamps } from '../support/lamps.js';

// For a million: INSPECTOR_OPERATIONS=1000000 npx mocha __tests__/inspector/memory.test.ts
const OPERATIONS = Number(process.env.INSPECTOR_OPERATIONS ?? 12_000);

describe("the inspector's memory", () => {
  it('does not grow with distinct operations, and keeps the row of one that is frequent', async function () {
    this.timeout(OPERATIONS * 10);
    const lamps = new Lamps();
    const quell = new QuellCache({ schema: lamps.schema, maxSize: 200_000 });
    quell.on('warning', () => {});
    const inspector = request(createInspector(quell));
    const heapAfter = async (from: number, to: number) => {
      for (let index = from; index < to; index++) {
        const name = index % 100 === 0 ? 'Frequent' : `Once${index}${'x'.repeat(2000)}`;
        await quell.execute({ query: `query ${name} { lamps(room: "hall") { name } }`, session: index });
        lamps.calls = [];
      }
      gc();
      return process.memoryUsage().heapUsed;
    };
    const early = await heapAfter(0, 2000);
    const late = await heapAfter(2000, OPERATIONS);
    // A row for each would take twice that in the default run.
    expect(late - early).to.be.below(2_000_000);

    const { operations, otherRequests } = (await inspector.get('/api/report')).body;
    expect(operations).to.have.length(200);
    expect(operations[0]).to.include({ name: 'Frequent', requests: OPERATIONS / 100 });
    expect(otherRequests).to.equal(OPERATIONS - OPERATIONS / 100 - 199);
    await quell.close();
  });
});
