import { makeExecutableSchema } from '@graphql-tools/schema';
import type { GraphQLFieldResolver, GraphQLSchema } from 'graphql';
import type { Context, Row } from './context.js';

type Resolver = GraphQLFieldResolver<Row, Context, Record<string, unknown>>;

// Every system reads these directives but Mercurius. Each mutation returns the entities that a client would ask for.
const TYPE_DEFINITIONS = /* GraphQL */ `
  enum CacheControlScope {
    PUBLIC
    PRIVATE
  }
  directive @cacheControl(maxAge: Int, scope: CacheControlScope) on FIELD_DEFINITION | OBJECT

  type Query {
    product(id: ID!): Product @cacheControl(scope: PUBLIC)
    category(id: ID!): Category @cacheControl(scope: PUBLIC)
    categories: [Category!]! @cacheControl(scope: PUBLIC)
    bestSellers: [Product!]! @cacheControl(scope: PUBLIC)
    cart: Cart! @cacheControl(scope: PRIVATE)
    orders: [Order!]! @cacheControl(scope: PRIVATE)
  }
  type Mutation {
    addToCart(productId: ID!): Cart!
    addReview(productId: ID!, stars: Int!): Review!
    renameProduct(id: ID!, name: String!): Product!
    checkOut: Order!
  }
  type Product @cacheControl(scope: PUBLIC) {
    id: ID!
    name: String!
    price: Int!
    stock: Int!
    category: Category!
    rating: Float
    reviews: [Review!]!
  }
  type Category @cacheControl(scope: PUBLIC) {
    id: ID!
    name: String!
    products: [Product!]!
  }
  type Review @cacheControl(scope: PUBLIC) {
    id: ID!
    stars: Int!
    body: String!
    author: User!
    product: Product!
  }
  type User @cacheControl(scope: PUBLIC) {
    id: ID!
    name: String!
  }
  type Cart {
    id: ID!
    items: [CartItem!]!
  }
  type CartItem {
    quantity: Int!
    product: Product!
  }
  type Order {
    id: ID!
    total: Int!
    cart: Cart!
  }
`;

const byId = async ({ load }: Context, table: string, id: unknown): Promise<Row | undefined> =>
  (await load(`SELECT id AS key, * FROM ${table} WHERE id = ANY($1)`, id))[0];
const linkTo =
  (table: string, column: string): Resolver =>
  (row, _, context) =>
    byId(context, table, row[column]);
const ownCart: Resolver = (_, __, { userId }) => ({ id: userId });

const RATING =
  'SELECT product_id AS key, round(avg(stars), 2)::float8 AS rating FROM reviews ' +
  'WHERE product_id = ANY($1) GROUP BY product_id';
const LATEST_REVIEWS = 'SELECT * FROM reviews WHERE product_id = $1 ORDER BY id DESC LIMIT 5';

const resolvers: Record<string, Record<string, Resolver>> = {
  Query: {
    product: (_, { id }, context) => byId(context, 'products', id),
    category: (_, { id }, context) => byId(context, 'categories', id),
    categories: (_, __, { query }) => query('SELECT * FROM categories ORDER BY id'),
    bestSellers: (_, __, { query }) => query('SELECT * FROM products ORDER BY sold DESC, id LIMIT 10'),
    cart: ownCart,
    orders: (_, __, { query, userId }) =>
      query('SELECT * FROM orders WHERE user_id = $1 ORDER BY id DESC LIMIT 10', [userId]),
  },
  Product: {
    category: linkTo('categories', 'category_id'),
    rating: async ({ id }, _, { load }) => (await load(RATING, id))[0]?.rating ?? null,
    reviews: ({ id }, _, { query }) => query(LATEST_REVIEWS, [id]),
  },
  Category: {
    products: ({ id }, _, { query }) =>
      query('SELECT * FROM products WHERE category_id = $1 ORDER BY id LIMIT 20', [id]),
  },
  Review: { author: linkTo('users', 'user_id'), product: linkTo('products', 'product_id') },
  Cart: {
    items: ({ id }, _, { query }) =>
      query('SELECT * FROM cart_items WHERE user_id = $1 ORDER BY product_id', [id]),
  },
  CartItem: { product: linkTo('products', 'product_id') },
  Order: { cart: ownCart },
  Mutation: {
    async addToCart(_, { productId }, { query, userId }) {
      await query(
        'INSERT INTO cart_items VALUES ($1, $2, 1) ' +
          'ON CONFLICT (user_id, product_id) DO UPDATE SET quantity = cart_items.quantity + 1',
        [userId, productId],
      );
      return { id: userId };
    },
    async addReview(_, { productId, stars }, { query, userId }) {
      const text =
        "INSERT INTO reviews (product_id, user_id, stars, body) VALUES ($1, $2, $3, 'New') RETURNING *";
      return (await query(text, [productId, userId, stars]))[0];
    },
    renameProduct: async (_, { id, name }, { query }) =>
      (await query('UPDATE products SET name = $2 WHERE id = $1 RETURNING *', [id, name]))[0],
    checkOut: (_, __, { transaction, userId }) =>
      transaction(async (query) => {
        // The user first, and then products in the order of their ids, so that no two of these deadlock.
        await query('SELECT FROM users WHERE id = $1 FOR NO KEY UPDATE', [userId]);
        const items = await query(
          'DELETE FROM cart_items WHERE user_id = $1 RETURNING product_id AS id, quantity',
          [userId],
        );
        let total = 0;
        for (const { id, quantity } of items.sort((a, b) => a.id - b.id)) {
          const [product] = await query(
            'UPDATE products SET stock = stock - $2, sold = sold + $2 WHERE id = $1 RETURNING price',
            [id, quantity],
          );
          total += Number(product!.price) * Number(quantity);
        }
        const text = 'INSERT INTO orders (user_id, total) VALUES ($1, $2) RETURNING *';
        return { ...(await query(text, [userId, total]))[0], productIds: items.map(({ id }) => id) };
      }),
  },
};

export function createSchema(): GraphQLSchema {
  return makeExecutableSchema({ typeDefs: TYPE_DEFINITIONS, resolvers });
}
