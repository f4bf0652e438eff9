import { Random } from '../../__tests__/support/traffic/random.js';
import { CATEGORIES, PRODUCTS, USERS } from './tables.js';

export interface Call {
  kind: 'read' | 'mutation';
  userId: number;
  body: { query: string; variables?: Record<string, unknown> };
}

/** SQL from a program that knows of no cache. */
export interface OutsideWrite {
  kind: 'outside';
  text: string;
  values: unknown[];
}

export type Step = Call | OutsideWrite;

export const USER_HEADER = 'x-user';
/** So that an instance can count the statements of reads apart. */
export const KIND_HEADER = 'x-kind';
export const PRODUCT_PAGE =
  'query ($id: ID!) { product(id: $id) { id name price stock category { id name } rating ' +
  'reviews { id stars body author { id name } } } }';
const CATEGORY_PAGE = 'query ($id: ID!) { category(id: $id) { id name products { id name price } } }';
const FRONT_PAGE = '{ categories { id name } bestSellers { id name price } }';
const CART = '{ cart { id items { quantity product { id name price } } } }';
const ORDERS = '{ orders { id total } }';

const ADD_TO_CART = 'mutation ($id: ID!) { addToCart(productId: $id) { id } }';
const REVIEW =
  'mutation ($id: ID!, $stars: Int!) { addReview(productId: $id, stars: $stars) { id product { id } } }';
const RENAME = 'mutation ($id: ID!, $name: String!) { renameProduct(id: $id, name: $name) { id name } }';
const CHECK_OUT = 'mutation { checkOut { id total cart { id } } }';

const OUTSIDE_WRITES = [
  'UPDATE products SET price = price + 1 WHERE id = $1',
  'UPDATE products SET stock = stock + 10 WHERE id = $1',
  'DELETE FROM reviews WHERE id = (SELECT max(id) FROM reviews WHERE product_id = $1)',
];

export function isPersonal(query: string | undefined): boolean {
  return query === CART || query === ORDERS;
}

/** Gives the same steps for the same seed. Reads and writes favour the same products and users. */
export function storeTraffic(seed: number): () => Step {
  const random = new Random(seed);
  const [product, category, user] = [zipf(PRODUCTS, random), zipf(CATEGORIES, random), zipf(USERS, random)];
  const call = (kind: Call['kind'], query: string, variables?: Call['body']['variables']): Call => ({
    kind,
    userId: user(),
    body: { query, variables },
  });
  const read = weighted(random, [
    [40, () => call('read', PRODUCT_PAGE, { id: String(product()) })],
    [30, () => call('read', CATEGORY_PAGE, { id: String(category()) })],
    [10, () => call('read', FRONT_PAGE)],
    [14, () => call('read', CART)],
    [6, () => call('read', ORDERS)],
  ]);
  const mutation = weighted(random, [
    [70, () => call('mutation', ADD_TO_CART, { id: String(product()) })],
    [10, () => call('mutation', REVIEW, { id: String(product()), stars: random.below(5) + 1 })],
    [10, () => call('mutation', RENAME, { id: String(product()), name: `Name ${random.below(1e9)}` })],
    [10, () => call('mutation', CHECK_OUT)],
  ]);
  return weighted(random, [
    [94, read],
    [5, mutation],
    [1, () => ({ kind: 'outside', text: random.pick(OUTSIDE_WRITES), values: [product()] })],
  ]);
}

function weighted(random: Random, choices: [weight: number, make: () => Step][]): () => Step {
  const tickets = choices.flatMap(([weight, make]) => Array<() => Step>(weight).fill(make));
  return () => random.pick(tickets)();
}

/** Picks n, from 1 to `count`, with a chance in proportion to 1/n. */
function zipf(count: number, random: Random): () => number {
  const tickets = Array.from({ length: count }, (_, index) =>
    Array<number>(Math.round(20_000 / (index + 1))).fill(index + 1),
  ).flat();
  return () => random.pick(tickets);
}
