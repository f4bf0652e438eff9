import { makeExecutableSchema } from '@graphql-tools/schema';
// The data is the countries-list package, © Annexare Studio, MIT licence: https://github.com/annexare/Countries
import { continents, countries, getEmojiFlag, languages, type TCountryCode } from 'countries-list';
import type { Counts } from '../harness/serve.js';
import type { Subject } from './subject.js';

const TYPE_DEFINITIONS = /* GraphQL */ `
  type Query {
    "The answer does not depend on \`visit\`, but no cache can know that."
    country(id: ID!, visit: Int): Country
    countries: [Country!]!
  }
  type Country {
    id: ID!
    name: String!
    native: String
    capital: String
    emoji: String!
    currencies: [String!]!
    phone: [Int!]!
    continent: Continent!
    languages: [Language!]!
  }
  type Continent {
    id: ID!
    name: String!
  }
  type Language {
    id: ID!
    name: String!
    native: String!
  }
`;

export const ONE_COUNTRY =
  'query ($id: ID!, $visit: Int) { country(id: $id, visit: $visit) { id name capital languages { id name } } }';
export const ALL_COUNTRIES =
  'countries { id name native capital emoji currencies phone continent { id name } languages { id name } }';

/** Async resolvers with no delay: the hardest case for a cache, which has almost nothing to save. */
export function countriesInMemory(counts: Counts): Subject {
  const rows = Object.entries(countries).map(([id, country]) => ({
    id,
    name: country.name,
    native: country.native,
    capital: country.capital,
    emoji: getEmojiFlag(id as TCountryCode),
    currencies: country.currency,
    phone: country.phone,
    continentId: country.continent,
    languageIds: country.languages,
  }));
  type Row = (typeof rows)[number];
  const rowsById = new Map(rows.map((row) => [row.id, row]));
  const counted = <Value>(value: Value): Value => (counts.rootResolvers++, value);

  const resolvers = {
    Query: {
      country: async (_: unknown, { id }: { id: string }) => counted(rowsById.get(id)),
      countries: async () => counted(rows),
    },
    Country: {
      continent: async ({ continentId }: Row) => ({ id: continentId, name: continents[continentId] }),
      languages: async ({ languageIds }: Row) => languageIds.map((id) => ({ id, ...languages[id] })),
    },
  };
  const schema = makeExecutableSchema({ typeDefs: TYPE_DEFINITIONS, resolvers });
  return { schema, quellOptions: { choosingArguments: ['visit'] }, isWritten: false };
}
