import { expect } from 'chai';
import { amplifierRoot, amplifierSchema } from '../../support/amplifiers.js';
import { expectRefusal, TRANSPORTS, useLampApps } from '../../support/lamp-app.js';

/** The filter counts too, and its list once for every five items. */
const withObjects = (count: number) => ({
  query: 'query ($f: Filter) { lamp(filter: $f) { id } }',
  variables: { f: { all: Array(count).fill({}) } },
});
const SIX_TOKENS = { query: '{ lamp { id } }' };

for (const [name, transport] of TRANSPORTS) {
  describe(`the bounds on a whole request, through ${name}`, () => {
    const start = useLampApps();
    const app = (limits: object) =>
      start({
        ...transport,
        schema: amplifierSchema,
        rootValue: amplifierRoot,
        mutationMap: { rename: [] },
        costParameters: { ipRate: Infinity, ...limits },
      });

    it('count the objects in all of its variables, under maxObjects only', async () => {
      const { post } = await app({ maxObjects: 5 });
      expect((await post(withObjects(8332))).body).to.have.all.keys('data');
      const over = withObjects(8333);
      const asText = { ...over, variables: JSON.stringify(over.variables) };
      for (const request of [over, asText, [withObjects(4200), withObjects(4200)]])
        expectRefusal(await post(request), 413, /maxObjects/);
      expect((await (await app({})).post(over)).body).to.have.all.keys('data');
    });

    it('count the tokens in all of its documents', async () => {
      const { post } = await app({ maxBatchTokens: 12 });
      expect((await post([SIX_TOKENS, null, SIX_TOKENS])).body[2]).to.have.all.keys('data');
      expectRefusal(await post([SIX_TOKENS, { query: '{ lamp { id name } }' }]), 413, /maxBatchTokens/);
    });
  });
}
