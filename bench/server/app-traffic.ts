import { continents, countries } from 'countries-list';
import { Random } from '../../__tests__/support/traffic/random.js';
import { isFreeOfErrors, post, type Request } from '../harness/load.js';
import { answerOf, isSameAnswer, type Operation } from './oracle.js';
import type { Script } from './script.js';
import { WriteHistory } from './write-history.js';

const SEED = 1;
const REQUESTS_PER_WRITE = 50;
const LIST_SHARE = 0.3;

const DETAIL =
  'query ($id: ID!) { country(id: $id) { id name native capital currencies continent { id name } languages { id name } } }';
const LIST = 'query ($continent: ID) { countries(continent: $continent) { id name capital emoji } }';
const WRITE =
  'mutation ($id: ID!, $capital: String) { updateCountry(id: $id, input: { capital: $capital }) { id capital } }';

interface Read {
  bytes: Buffer;
  /** Before any write. */
  expected: string;
  capitals: number;
}

/** Reads and writes favour the same countries. */
export async function appScript(): Promise<() => Script> {
  const ranking = new Random(SEED);
  const ids = ranking.shuffle(Object.keys(countries));
  const app = await (await import('./app.js')).demoApp({ rootResolvers: 0, statements: 0 });
  const readOf = async (operation: Operation): Promise<Read> => {
    const expected = await answerOf(app, operation);
    return { bytes: Buffer.from(post(operation)), expected, capitals: expected.split('#').length - 1 };
  };
  const details = await Promise.all(ids.map((id) => readOf({ query: DETAIL, variables: { id } })));
  const lists = await Promise.all(
    [...ranking.shuffle(Object.keys(continents)), null].map((continent) =>
      readOf({ query: LIST, variables: { continent } }),
    ),
  );
  await app.close();

  return () => {
    const random = new Random(SEED);
    const [pickId, pickDetail, pickList] = [zipf(ids, random), zipf(details, random), zipf(lists, random)];
    const history = new WriteHistory();
    let sent = 0;
    let stale = 0;

    const read = ({ bytes, capitals }: Read): Request => {
      const sentClock = history.clock;
      return {
        bytes,
        accept(body) {
          const found = history.judge(body, sentClock);
          if (found.isStale) stale++;
          return found.capitals === capitals && isFreeOfErrors(body);
        },
      };
    };
    const write = (): Request => {
      const id = pickId();
      const capital = history.begin(id);
      if (!capital) return write();
      return {
        bytes: post({ query: WRITE, variables: { id, capital } }),
        accept(body) {
          history.answer(id);
          return isSameAnswer(body.toString(), JSON.stringify({ data: { updateCountry: { id, capital } } }));
        },
      };
    };
    return {
      opening: [...lists, ...details].map(({ bytes, expected }) => ({
        bytes,
        accept: (body) => isSameAnswer(body.toString(), expected),
      })),
      next: () =>
        ++sent % REQUESTS_PER_WRITE === 0
          ? write()
          : read(random.chance(LIST_SHARE) ? pickList() : pickDetail()),
      staleAnswers: () => stale,
    };
  };
}

/** Picks the nth item with a chance in proportion to 1/n. */
function zipf<Item>(items: readonly Item[], random: Random): () => Item {
  const tickets = items.flatMap((item, index) => Array<Item>(Math.round(10_000 / (index + 1))).fill(item));
  return () => random.pick(tickets);
}
