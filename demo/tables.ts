import type { PGlite } from '@electric-sql/pglite';
// The data is the countries-list package, © Annexare Studio, MIT licence: https://github.com/annexare/Countries
import { continents, countries, languages } from 'countries-list';

export interface ContinentRow {
  id: string;
  name: string;
}

export interface LanguageRow {
  id: string;
  name: string;
  native: string;
  rtl: boolean;
}

export interface CountryRow {
  id: string;
  name: string;
  native: string | null;
  capital: string | null;
  currencies: string[];
  phone: number[];
  continent_id: string;
}

const MAX_TEXT_LENGTH = 100;

const TABLES = `
  CREATE TABLE continents (id text PRIMARY KEY, name text NOT NULL);
  CREATE TABLE languages (id text PRIMARY KEY, name text NOT NULL, native text NOT NULL, rtl boolean NOT NULL);
  CREATE TABLE countries (
    id text PRIMARY KEY,
    name text NOT NULL,
    native text,
    capital text,
    currencies text[] NOT NULL DEFAULT '{}',
    phone integer[] NOT NULL DEFAULT '{}',
    continent_id text NOT NULL REFERENCES continents
  );
  CREATE TABLE country_languages (
    country_id text REFERENCES countries ON DELETE CASCADE,
    language_id text REFERENCES languages,
    position integer NOT NULL,
    PRIMARY KEY (country_id, language_id)
  );
  CREATE INDEX ON countries (continent_id);
  CREATE INDEX ON country_languages (language_id);
`;

/** Every id in these tables is an ISO code of two letters. Other text need not reach Postgres, which refuses some. */
export function isCode(id: string): boolean {
  return /^[A-Za-z]{2}$/.test(id);
}

/** Why a name or a capital cannot be stored, if it cannot. */
export function faultOfText(field: string, text: unknown): string | undefined {
  if (typeof text !== 'string') return `"${field}" must be text.`;
  if (!text.trim()) return `"${field}" cannot be blank.`;
  if ([...text].length > MAX_TEXT_LENGTH) return `"${field}" is over ${MAX_TEXT_LENGTH} characters long.`;
  if (/[\p{Cc}\p{Cs}]/u.test(text)) return `"${field}" has a control character or broken Unicode in it.`;
  return undefined;
}

export async function createTables(postgres: PGlite): Promise<void> {
  const rowsByTable = {
    continents: Object.entries(continents).map(([id, name]): ContinentRow => ({ id, name })),
    languages: Object.entries(languages).map(([id, { name, native, rtl }]): LanguageRow => ({
      id,
      name,
      native,
      rtl: Boolean(rtl),
    })),
    countries: Object.entries(countries).map(
      ([id, { name, native, capital, currency, phone, continent }]): CountryRow => ({
        id,
        name,
        native,
        capital: capital || null,
        currencies: currency,
        phone,
        continent_id: continent,
      }),
    ),
    country_languages: Object.entries(countries).flatMap(([country_id, country]) =>
      country.languages.map((language_id, position) => ({ country_id, language_id, position })),
    ),
  };

  await postgres.exec(TABLES);
  for (const [table, rows] of Object.entries(rowsByTable)) {
    await postgres.query(`INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1)`, [
      rows,
    ]);
  }
}
