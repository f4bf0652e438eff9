import { makeExecutableSchema } from '@graphql-tools/schema';
import type { GraphQLSchema } from 'graphql';
import { costDirectives } from 'quellkit/server';
import { mutationResolvers } from './mutations.js';
import { queryResolvers } from './queries.js';
import { subscriptionResolvers } from './subscriptions.js';

export const TYPE_DEFINITIONS = /* GraphQL */ `
  "Data from the countries-list package, © Annexare Studio, MIT licence."
  type Query {
    country(id: ID!): Country
    "In the order of their ids."
    countries(continent: ID): [Country!]! @listSize(assumedSize: 250)
    "The same list, in pages of 20 by default and 100 at most."
    countriesConnection(
      continent: ID
      first: Int
      after: String
      last: Int
      before: String
    ): CountryConnection! @listSize(assumedSize: 20, slicingArguments: ["first", "last"])
    continent(id: ID!): Continent
    continents: [Continent!]! @listSize(assumedSize: 7)
    language(id: ID!): Language
    languages: [Language!]! @listSize(assumedSize: 185)
  }

  type Mutation {
    addCountry(input: NewCountry!): Country
    "Changes the fields that are given, and leaves the others."
    updateCountry(id: ID!, input: CountryChanges!): Country
    "Gives the id of the country that was deleted."
    deleteCountry(id: ID!): ID
  }

  type Subscription {
    "A country was added, updated or deleted."
    countryChanged: CountryChange!
  }

  type CountryChange {
    kind: ChangeKind!
    "As the change left it, or as it was before it was deleted."
    country: Country!
    "The fields that an update was given."
    fields: [String!]!
  }
  enum ChangeKind {
    ADDED
    UPDATED
    DELETED
  }

  type Country {
    "The ISO 3166-1 code, such as CH."
    id: ID!
    name: String!
    native: String
    capital: String
    emoji: String!
    "ISO 4217 codes."
    currencies: [String!]!
    "Calling codes."
    phone: [Int!]!
    continent: Continent!
    languages: [Language!]! @listSize(assumedSize: 2)
  }

  type Continent {
    "AF, AN, AS, EU, NA, OC or SA."
    id: ID!
    name: String!
    countries: [Country!]! @listSize(assumedSize: 50)
  }

  type Language {
    "The ISO 639-1 code, such as de."
    id: ID!
    name: String!
    native: String!
    "Whether it is written from right to left."
    rtl: Boolean!
    countries: [Country!]! @listSize(assumedSize: 20)
  }

  type CountryConnection {
    edges: [CountryEdge!]!
    nodes: [Country!]!
    pageInfo: PageInfo!
    totalCount: Int!
  }
  type CountryEdge {
    cursor: String!
    node: Country!
  }
  type PageInfo {
    hasPreviousPage: Boolean!
    hasNextPage: Boolean!
    startCursor: String
    endCursor: String
  }

  input NewCountry {
    "Two capital letters that no country has yet, such as XA."
    id: ID!
    name: String!
    native: String
    capital: String
    continent: ID!
    languages: [ID!]! = []
  }

  input CountryChanges {
    name: String
    native: String
    capital: String
    continent: ID
    languages: [ID!]
  }
`;

/** The schema holds no data: its resolvers reach the database through the context from `createContext`. */
export function createSchema(): GraphQLSchema {
  return makeExecutableSchema({
    typeDefs: [costDirectives, TYPE_DEFINITIONS],
    resolvers: { ...queryResolvers, Mutation: mutationResolvers, Subscription: subscriptionResolvers },
  });
}
