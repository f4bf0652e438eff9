/** The root field that fetches one entity of each type, so that an entity has one record whatever led to it. */
export const lookups = { Country: 'country', Continent: 'continent', Language: 'language' };
