import type { Database } from '../database.js';
import type { Choices } from './types.js';

const LETTERS = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];
/** Those with X come first, since ISO leaves them to its users. */
const CODES = ['X', ...LETTERS].flatMap((first) => LETTERS.map((second) => first + second));

/** Read past the API, so that filling in a form changes nothing in the cache that the page is showing. */
export async function readChoices(database: Database): Promise<Choices> {
  const rows = await database.connect().query<{ id: string; isListed: boolean }>(
    `SELECT id, language_id IS NOT NULL AS "isListed"
     FROM countries LEFT JOIN country_languages ON country_id = id AND language_id = 'de' ORDER BY id`,
  );
  const taken = new Set(rows.map(({ id }) => id));
  return {
    ids: rows.filter(({ isListed }) => isListed).map(({ id }) => id),
    freeId: CODES.find((code) => !taken.has(code)) ?? '',
  };
}
