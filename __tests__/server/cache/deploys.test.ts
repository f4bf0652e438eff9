import { expect } from 'chai';
import { MemoryStore } from 'quellkit/server';
import { NAME, useRigs } from './rig.js';

const INTROSPECTION = `{
  __schema { directives { name isRepeatable args { defaultValue } } }
  __type(name: "Stamp") { specifiedByURL }
}`;

describe('A deploy of a schema that differs only in', () => {
  const setUp = useRigs();

  for (const [what, before, after] of [
    ["a directive's default", 'directive @cut(at: Int = 1) on FIELD', 'directive @cut(at: Int = 2) on FIELD'],
    ['having such a default', 'directive @cut(at: Int) on FIELD', 'directive @cut(at: Int = 2) on FIELD'],
    ['repeatable', 'directive @cut on FIELD', 'directive @cut repeatable on FIELD'],
    ['@specifiedBy', 'scalar Stamp @specifiedBy(url: "urn:a")', 'scalar Stamp @specifiedBy(url: "urn:b")'],
  ]) {
    it(`${what} is seen by introspection, and keeps the other records`, async () => {
      const store = new MemoryStore();
      const old = setUp({ store, typeDefs: before });
      await old.warm(INTROSPECTION, NAME);
      const next = setUp({ store, typeDefs: after });
      expect(await next.send(INTROSPECTION)).not.to.eql(await old.send(INTROSPECTION));
      await next.right(INTROSPECTION);
      await next.hits(NAME);
    });
  }

  for (const [on, query] of [
    ['FIELD', '{ lamp(id: 1) { name @cut } }'],
    ['QUERY', `query @cut ${NAME}`],
  ]) {
    it(`the default of a directive on a ${on} runs what has that directive again`, async () => {
      const store = new MemoryStore();
      await setUp({ store, typeDefs: `directive @cut(at: Int = 1) on ${on}` }).warm(query);
      await setUp({ store, typeDefs: `directive @cut(at: Int = 2) on ${on}` }).fetches(query);
    });
  }
});
