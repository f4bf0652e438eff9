import { expect } from 'chai';
import { readOperation } from '../../../client/cache/read-operation.js';
import { Plan } from '../../../core/plan/plan.js';
import { Rules } from '../../../core/plan/rules.js';
import { MAX_ENTRIES } from '../../../core/records/entry.js';
import { Identity } from '../../../core/types/identity.js';
import { LearnedTypes } from '../../../core/types/learned-types.js';
import { Writer } from '../../../core/write/writer.js';

describe('the writer', () => {
  it('compares a repeat of an entity with a few before it, however many there were', () => {
    const operation = readOperation('{ rows { id value } }');
    const rows = Array.from({ length: 50 }, (_, value) => ({
      [operation.typenameAlias]: 'Row',
      id: 1,
      value,
    }));
    const types = new LearnedTypes();
    const rules = new Rules(types, { isSharedCache: false });
    const model = {
      types,
      rules,
      identity: new Identity(types, {}),
      digest: String,
      byPath: new Set<string>(),
    };
    const writer = new Writer({}, { isWhole: true, stamp: { epoch: '', position: 0 } });
    writer.root(new Plan(model, operation, {}).root, { rows });
    expect([...writer.conflicts.keys()]).to.eql(['Row:1']);
    expect(writer.records.get('Row:1').fields.get('value')).to.have.length(MAX_ENTRIES);
  });
});
