import { buildSchema, type GraphQLSchema } from 'graphql';

const BOOKS_PER_AUTHOR = 4;

export const BOOKS = 'books { id title year price author { id name country } }';
/** One more field on each entity. */
export const MORE = 'books { id title year price pages author { id name country born } }';

/** So many entities in all: books, and the authors that they link to. No resolver waits for anything. */
export function library(entities: number): GraphQLSchema {
  const authors = Array.from({ length: entities / (BOOKS_PER_AUTHOR + 1) }, (_, id) => ({
    id,
    name: `Author number ${id}`,
    country: ['Norway', 'Chile', 'Japan'][id % 3],
    born: 1900 + (id % 90),
  }));
  const books = Array.from({ length: entities - authors.length }, (_, id) => ({
    id,
    title: `The title of book ${id}`,
    year: 1950 + (id % 70),
    price: 5 + (id % 40) / 4,
    pages: 100 + (id % 400),
    author: authors[id % authors.length],
  }));
  const schema = buildSchema(`
    type Query { books: [Book!]! }
    type Book { id: ID!  title: String!  year: Int!  price: Float!  pages: Int!  author: Author! }
    type Author { id: ID!  name: String!  country: String!  born: Int! }`);
  schema.getQueryType()!.getFields().books!.resolve = () => books;
  return schema;
}
