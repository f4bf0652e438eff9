import Fastify, { type FastifyPluginAsync } from 'fastify';
import { Redis } from 'ioredis';
import mercurius from 'mercurius';
import mercuriusCache from 'mercurius-cache';
import type { Server } from 'node:http';
import { LIFETIME_SECONDS } from '../../server/subject.js';
import type { Context, Row } from '../context.js';
import type { App } from './app.js';

interface Resolving {
  self: Row;
  arg: Row;
  ctx: Context;
}

/** A resolver that is cached by one id, until `kind:id` or a product in its result is invalidated. */
function by(idOf: (resolving: Resolving) => unknown, kind: string, hasProducts = false): object {
  return {
    key: (resolving: Resolving) => String(idOf(resolving)),
    references: (resolving: Resolving, _: string, rows: Row[]) => [
      `${kind}:${idOf(resolving)}`,
      ...(hasProducts ? rows.map(({ id }) => `product:${id}`) : []),
    ],
  };
}

function invalidates(references: (arg: Row, userId: number, result: Row) => string[]): object {
  return {
    invalidate: (_: unknown, arg: Row, { userId }: Context, __: unknown, result: Row) =>
      references(arg, userId, result),
  };
}

/** Every resolver that runs SQL is cached, and each mutation names all that it changes. */
const POLICY = {
  Query: {
    product: by(({ arg }) => arg.id, 'product'),
    category: by(({ arg }) => arg.id, 'category'),
    categories: true,
    bestSellers: by(() => 'all', 'sales', true),
    orders: by(({ ctx }) => ctx.userId, 'orders'),
  },
  Product: {
    category: by(({ self }) => self.category_id, 'category'),
    rating: by(({ self }) => self.id, 'reviews'),
    reviews: by(({ self }) => self.id, 'reviews'),
  },
  Category: { products: by(({ self }) => self.id, 'category', true) },
  Review: { author: by(({ self }) => self.user_id, 'user') },
  Cart: { items: by(({ self }) => self.id, 'cart') },
  CartItem: { product: by(({ self }) => self.product_id, 'product') },
  Mutation: {
    addToCart: invalidates((_, userId) => [`cart:${userId}`]),
    addReview: invalidates(({ productId }) => [`reviews:${productId}`]),
    renameProduct: invalidates(({ id }) => [`product:${id}`]),
    checkOut: invalidates((_, userId, { productIds }) => [
      `cart:${userId}`,
      `orders:${userId}`,
      'sales:all',
      ...(productIds as number[]).map((id) => `product:${id}`),
    ]),
  },
};

export async function start({ schema, context, redisUrl }: App): Promise<Server> {
  const app = Fastify();
  await app.register(mercurius, {
    schema,
    context: ({ headers }) => context((name) => headers[name]),
    jit: 1,
  });
  // Its types declare a default export, where the module itself is the plugin.
  await app.register(mercuriusCache as unknown as FastifyPluginAsync<Record<string, unknown>>, {
    ttl: LIFETIME_SECONDS,
    storage: { type: 'redis', options: { client: new Redis(redisUrl), invalidation: true } },
    policy: POLICY,
    onError: (type: string, field: string, error: Error) =>
      console.error(`Mercurius: ${type}.${field}: ${error.message}`),
  });
  await app.ready();
  return app.server;
}
