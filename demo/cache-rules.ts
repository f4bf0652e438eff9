/** The root field that fetches one entity of each type, so that an entity has one record whatever led to it. */
export const lookups = { Country: 'country', Continent: 'continent', Language: 'language' };

/**
 * The entries name nothing, since Postgres says what each write has changed. With no entry, a mutation that refused
 * its input and so sent no write would invalidate everything.
 */
export const mutationMap = { addCountry: [], updateCountry: [], deleteCountry: [] };
