import { expect } from 'chai';
import { buildSchema } from 'graphql';
import { recommendedLimits } from 'quellkit/server';
import { expectRefusal, LONG_WINDOW, TRANSPORTS, useLampApps } from '../../support/lamp-app.js';

const schema = buildSchema(`
  type Query { products(first: Int): Products }
  type Products { edges: [Edge]  totalCount: Int }
  type Edge { cursor: String  node: Product }
  type Product { id: ID  name: String  pricing: Pricing  related(first: Int): [Product] }
  type Pricing { onSale: Boolean  range: Range }
  type Range { start: Taxed  stop: Taxed }
  type Taxed { gross: Money  net: Money }
  type Money { amount: Float  currency: String }
`);
const list = (length: number, item: (index: number) => unknown) => Array.from({ length }, (_, i) => item(i));
const money = { amount: 9.5, currency: 'EUR' };
const taxed = { gross: money, net: money };
const product = (id: number) => ({
  id,
  name: `Lamp ${id}`,
  pricing: { onSale: false, range: { start: taxed, stop: taxed } },
  related: ({ first }) => list(first, product),
});
const rootValue = { products: ({ first }) => ({ edges: list(first, (id) => ({ node: product(id) })) }) };

const PAGE = `
  { products(first: 100) { totalCount edges { cursor node { ...Card related(first: 4) { ...Card } } } } }
  fragment Card on Product { __typename id name pricing { onSale range { start { ...Price } stop { ...Price } } } }
  fragment Price on Taxed { gross { amount currency } net { amount currency } }`;
const NESTED = (leaf: string) =>
  `{ products(first: 100) { edges { node { related(first: 100) { related(first: 100) { ${leaf} } } } } } }`;

for (const [name, transport] of TRANSPORTS) {
  describe(`recommendedLimits through ${name}`, () => {
    const start = useLampApps();
    const options = { schema, rootValue, mutationMap: {}, costParameters: recommendedLimits };

    it('pass a page of 100 products, 20 times at once', async () => {
      const { post } = await start({ ...transport, ...options, rateLimitOptions: LONG_WINDOW });
      for (const { status, body } of await Promise.all(list(20, () => post(PAGE)) as any[])) {
        expect([status, body.errors]).to.eql([200, undefined]);
        expect(body.data.products.edges).to.have.length(100);
      }
    });

    it('refuse three nested lists of 100', async () => {
      const { post } = await start({ ...transport, ...options });
      for (const leaf of ['id', '__typename'])
        expectRefusal(await post(NESTED(leaf)), 400, 'COST_LIMIT_EXCEEDED');
    });
  });
}
