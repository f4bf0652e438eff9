import { expect } from 'chai';
import { readOperation } from '../../../client/cache/read-operation.js';
import { PlainEngine } from '../../../core/plain/plain-engine.js';
import { PlainWriter } from '../../../core/plain/plain-writer.js';
import { Plan } from '../../../core/plan/plan.js';
import { MAX_ENTRIES, ROOT } from '../../../core/records/entry.js';

describe('the writer', () => {
  it('compares a repeat of an entity with a few before it, however many there were', () => {
    const operation = readOperation('{ rows { id value } }');
    const rows = Array.from({ length: 50 }, (_, value) => ({
      [operation.typenameAlias]: 'Row',
      id: 1,
      value,
    }));
    const writer = new PlainWriter(true, {}, 0);
    writer.record(ROOT, new Plan(new PlainEngine(), operation, {}).root.fields, { rows });
    expect([...writer.conflicts.keys()]).to.eql(['Row:1']);
    expect(writer['batch'].get('Row:1').get('value').entries).to.have.length(MAX_ENTRIES);
  });
});
