import type { Intent, Log, LogPage, Stamp } from '../core/storage/log.js';
import type { Store } from '../core/storage/store.js';
import { AWKWARD_TEXTS, contractCase, expectSame, expectTrue, type ContractCase } from './contract-case.js';

const NOTHING_SEEN: Stamp = { epoch: '', position: 0 };
const LONG_LEASE_MS = 60_000;

type LogCheck = (log: Log, start: Stamp, others: { store: Store; name: string }) => Promise<void>;

/** A case that gets a new log and the stamp of its first read. A store without logs passes. */
function logCase(title: string, check: LogCheck): ContractCase {
  return contractCase(`log: ${title}`, async (store, name) => {
    const log = store.log?.(name);
    if (log) await check(log, endOf(await read(log, NOTHING_SEEN)), { store, name });
  });
}

async function read(log: Log, seen: Stamp): Promise<LogPage> {
  const page = await log.read(seen);
  expectTrue(typeof page.epoch === 'string' && page.epoch !== '', 'an epoch must be a non-empty string');
  expectSame(
    page.entries.map(({ position }) => position),
    page.entries.map((_, index) => page.start + index + 1),
    `the positions after a start of ${page.start}`,
  );
  return page;
}

function endOf({ epoch, start, entries }: LogPage): Stamp {
  return { epoch, position: start + entries.length };
}

/** An entry with no tags invalidates nothing, so a log may add such entries of its own. */
function tagsOf({ entries }: LogPage): (readonly string[])[] {
  return entries.map(({ tags }) => tags).filter((tags) => tags.length > 0);
}

function intent(id: string, leaseMs: number): Intent {
  return { id, tags: [id, ...AWKWARD_TEXTS], version: 'of\nthe writer', leaseMs };
}

export const logCases: readonly ContractCase[] = [
  logCase('starts empty, and stays as it is while nobody appends', async (log, start) => {
    expectSame(start.position, 0, "a new log's last position");
    expectSame(endOf(await read(log, start)), start, 'the end of the log');
    expectSame(endOf(await read(log, NOTHING_SEEN)), start, 'the end of the log for another reader');
  }),

  logCase('gives the entries after a stamp, in order, with their versions', async (log, start) => {
    await log.append(['a', 'b'], 'one');
    const first = await read(log, start);
    await log.append(['c'], 'two');
    await log.append(['a'], 'one');
    const rest = await read(log, endOf(first));
    expectSame([first.epoch, rest.epoch], [start.epoch, start.epoch], 'the epochs');
    expectSame([first.start, rest.start], [0, endOf(first).position], 'the starts');
    expectSame([tagsOf(first), tagsOf(rest)], [[['a', 'b']], [['c'], ['a']]], 'the tags');
    const versions = rest.entries.filter(({ tags }) => tags.length > 0).map(({ version }) => version);
    expectSame(versions, ['two', 'one'], 'the versions');
    const last = await read(log, endOf(rest));
    expectSame([last.start, last.entries], [endOf(rest).position, []], 'the start and entries at the end');
  }),

  logCase('gives all that it has for a stamp of another epoch', async (log, start) => {
    await log.append(['a'], 'v');
    await log.append(['b'], 'v');
    for (const seen of [NOTHING_SEEN, { epoch: 'other', position: 1 }, { epoch: 'other', position: 99 }]) {
      const page = await read(log, seen);
      expectSame([page.epoch, page.start, tagsOf(page)], [start.epoch, 0, [['a'], ['b']]], 'the page');
    }
  }),

  logCase('takes any text as a tag, and many tags', async (log, start) => {
    const many = Array.from({ length: 1000 }, (_, index) => `Book:${index}`);
    await log.append(AWKWARD_TEXTS, 'v');
    await log.append(many, 'v');
    expectSame(tagsOf(await read(log, start)), [AWKWARD_TEXTS, many], 'the tags');
  }),

  logCase('keeps an entry with no tags, which may be of another version', async (log, start) => {
    await log.append([], 'other');
    expectSame((await read(log, start)).entries[0]?.version, 'other', "the entry's version");
  }),

  logCase('tells no age that is more than the true one', async (log, start) => {
    const before = performance.now();
    await log.append(['a'], 'v');
    const page = await read(log, start);
    const { startAgeMs = 0 } = await read(log, endOf(page));
    const mostMs = performance.now() - before;
    for (const ageMs of [startAgeMs, ...page.entries.map(({ ageMs = 0 }) => ageMs)])
      expectTrue(ageMs >= 0 && ageMs <= mostMs, `an entry of at most ${mostMs} ms has an age of ${ageMs} ms`);
  }),

  logCase('loses none of many concurrent appends', async (log, start) => {
    const tags = Array.from({ length: 50 }, (_, index) => `tag${index}`).sort();
    await Promise.all(tags.map(async (tag) => log.append([tag], 'v')));
    expectSame(
      tagsOf(await read(log, start))
        .flat()
        .sort(),
      tags,
      'the tags',
    );
  }),

  logCase('is shared by name, and apart from other names', async (log, start, { store, name }) => {
    await store.log!(name).append(['shared'], 'v');
    await store.log!(`${name}other`).append(['apart'], 'v');
    expectSame(tagsOf(await read(log, start)), [['shared']], 'the tags');
  }),

  logCase('is no record, and outlasts clear', async (log, start, { store, name }) => {
    await log.append(['a'], 'v');
    expectSame(await store.keys(name), [], "the keys under the log's name");
    await store.clear(name);
    const page = await read(log, start);
    expectSame([page.epoch, tagsOf(page)], [start.epoch, [['a']]], 'the epoch and tags');
  }),

  logCase('turns an intent that outlasts its lease into one entry', async (log, start, { store, name }) => {
    if (!log.intents) return;
    const [lost, settled] = [intent('lost', 1), intent('settled', LONG_LEASE_MS)];
    const withdrawn = intent('withdrawn', LONG_LEASE_MS);
    await log.intents.announce(settled);
    expectSame(await store.log!(name).intents?.isAnyOpen(), true, 'whether an intent is open');
    await log.intents.announce(withdrawn);
    await log.intents.withdraw([withdrawn]);
    await log.intents.settle([settled, intent('unknown', 1)], ['written'], 'v');
    expectSame(await log.intents.isAnyOpen(), false, 'whether a settled intent is open');
    await log.intents.announce(lost);
    let page = await read(log, start);
    for (let waits = 0; waits < 11 && tagsOf(page).length < 2; waits++) {
      await new Promise((resolve) => setTimeout(resolve, 100));
      page = await read(log, start);
    }
    expectSame(tagsOf(page), [['written'], lost.tags], 'the tags');
    expectSame(page.entries.at(-1)?.version, lost.version, "the expired intent's version");
    await log.append(['later'], 'v');
    expectSame(tagsOf(await read(log, endOf(page))), [['later']], 'the later tags');
  }),

  logCase(
    'moves a cursor and appends in one step, for one of those who try',
    async (log, start, { store, name }) => {
      if (!log.cursors) return;
      const { cursors } = log;
      const move = async (from: string | undefined, to: string, tags: string[]): Promise<boolean> =>
        cursors.move('one', { from, to }, tags, 'v');
      expectSame(await cursors.get('one'), undefined, 'a new cursor');
      const moved = await Promise.all([move(undefined, 'a', ['$a']), move(undefined, 'a', ['$a'])]);
      expectSame(moved.filter(Boolean).length, 1, 'the number of moves from one place');
      expectSame([await move('a', 'b', []), await move('a', 'c', ['$c'])], [true, false], 'the later moves');
      const others = store.log!(name).cursors;
      expectSame([await others?.get('one'), await others?.get('two')], ['b', undefined], 'the cursors');
      expectSame(tagsOf(await read(log, start)), [['$a']], 'the tags');
    },
  ),

  logCase('calls no onAppend listener that was removed', async (log, start, { store, name }) => {
    if (!log.onAppend) return;
    let calls = 0;
    log.onAppend(() => calls++)();
    await store.log!(name).append(['a'], 'v');
    await read(log, start);
    expectSame(calls, 0, 'the number of calls');
  }),
];
