import { expect } from 'chai';
import { dumpOf, ENCODINGS, KINDS, tamper, until, useTabs, warningsOf } from './tabs.js';

const NO_TAGS = { start: 0, entries: [] };

describe('browser stores: faults', () => {
  const tabs = useTabs();

  for (const kind of ['indexeddb', 'local']) {
    it(`${kind}: drops a record that was edited, or is of an unknown format`, async () => {
      const tab = await tabs.open();
      const edits: [RegExp, string, string][] = [
        [/Arc/, 'Ark', 'DAMAGED_RECORD'],
        [/expiresAt/g, 'expires', 'DAMAGED_RECORD'],
        [/(format\\?"):1/g, '$1:2', 'UNKNOWN_FORMAT'],
      ];
      for (const [from, to, code] of edits) {
        await tabs.reload(tab, { kind });
        await tab.evaluate(() => kit.put('k', { name: 'Arc' }));
        await tamper(tab, from, to);
        expect([await tab.evaluate(() => kit.get('k')), await warningsOf(tab)]).to.eql([null, [code]]);
        const { rows, heads, localStorage } = await dumpOf(tab);
        expect({ ...rows, ...heads, ...localStorage }).to.eql({});
      }
    });
  }

  it('does not take a record for that of another key, in any encoding', async () => {
    const tab = await tabs.open();
    for (const options of Object.values(ENCODINGS)) {
      const result = await tab.evaluate(async (store) => {
        localStorage.clear();
        kit.open({ kind: 'local', ...store });
        await Promise.all([kit.put('a', { n: 1 }), kit.put('b', { n: 2 })]);
        const [[a, first], [b, second]] = Object.entries(localStorage);
        Object.assign(localStorage, { [a]: second, [b]: first });
        return [await kit.get('a'), await kit.get('b'), kit.warnings.splice(0)];
      }, options);
      expect(result).to.eql([null, null, ['DAMAGED_RECORD']]);
    }
  });

  for (const kind of KINDS) {
    it(`${kind}: warns of a wrong key, and leaves the records to the right one`, async () => {
      const tab = await tabs.open({ kind, secret: 7 });
      await tab.evaluate(() => kit.put('k', { n: 1 }));
      await tabs.reload(tab, { kind, secret: 8 });
      expect(await tab.evaluate(() => kit.get('k'))).to.equal(null);
      await until(async () => (await warningsOf(tab)).length);
      expect(await warningsOf(tab)).to.eql(['WRONG_KEY']);
      await tabs.reload(tab, { kind, secret: 7 });
      expect(await tab.evaluate(() => kit.get('k'))).to.eql({ n: 1 });
    });
  }

  it('leaves nothing readable once encryption is turned on', async () => {
    const tab = await tabs.open({ kind: 'local' });
    await tab.evaluate(() => Promise.all([kit.put('SECRET', { n: 1 }), kit.append('User:SECRET')]));
    await tabs.reload(tab, { kind: 'local', secret: 7 });
    expect(await tab.evaluate(() => kit.readLog().then(() => kit.get('SECRET')))).to.equal(null);
    await until(async () => !JSON.stringify(await dumpOf(tab)).includes('SECRET'));
    expect(await warningsOf(tab)).to.eql(['UNKNOWN_FORMAT']);
  });

  it('stores nothing, rather than plain text, where there is no Web Crypto', async () => {
    const tab = await tabs.open();
    await tab.evaluate(async () => {
      Object.defineProperty(crypto, 'subtle', { value: undefined });
      kit.open({ kind: 'local', secret: 7 });
      await Promise.all([kit.put('SECRET', { n: 1 }), kit.append('User:SECRET')]);
    });
    expect(JSON.stringify(await dumpOf(tab))).to.not.include('SECRET');
    expect((await tab.evaluate(() => kit.readLog())).entries[0].tags).to.eql(['*']);
    expect(await warningsOf(tab)).to.eql(['STORAGE_BLOCKED']);
  });

  it('starts a new epoch for a log that is damaged, lost or of an unknown format', async () => {
    const tab = await tabs.open();
    const edits: [RegExp, string, string[]][] = [
      [/Lamp:1/, 'Lamp:3', ['DAMAGED_LOG']],
      [/"entries":\[\[.*?\]"\],/, '"entries":[', ['DAMAGED_LOG']],
      [/"format":1/, '"format":2', ['UNKNOWN_FORMAT']],
      [/"logs":.*/, '"logs":{}}', []],
    ];
    for (const [from, to, codes] of edits) {
      await tabs.reload(tab, { kind: 'indexeddb' });
      const before = await tab.evaluate(async () => {
        await Promise.all([kit.append('Lamp:1'), kit.append('Lamp:2')]);
        return kit.readLog();
      });
      await tamper(tab, from, to);
      const { epoch, ...rest } = await tab.evaluate(() => kit.readLog());
      expect(epoch).to.not.equal(before.epoch);
      expect([rest, await warningsOf(tab)]).to.eql([NO_TAGS, codes]);
    }
  });

  it('goes on when its database is deleted, or replaced by that of another release', async () => {
    const tab = await tabs.open({ kind: 'indexeddb' });
    const result = await tab.evaluate(async () => {
      const epochs = [(await kit.readLog()).epoch];
      await kit.outcome(indexedDB.deleteDatabase('quellkit-stores'));
      epochs.push((await kit.readLog()).epoch);
      (await kit.outcome(indexedDB.open('quellkit-stores', 2))).close();
      epochs.push((await kit.readLog()).epoch);
      await kit.put('k', { n: 1 });
      return [new Set(epochs).size, await kit.get('k'), kit.warnings];
    });
    expect(result).to.eql([3, { n: 1 }, ['UNKNOWN_FORMAT']]);
  });

  for (const kind of KINDS) {
    it(`${kind}: makes room when the quota is full, and never keeps a value that it could not replace`, async () => {
      const store = { kind, maxSize: 1e9 };
      const tab = await (kind === 'indexeddb' ? tabs.openWithQuota(3_000_000, store) : tabs.open(store));
      const result = await tab.evaluate(async () => {
        localStorage.mine = sessionStorage.mine = 'kept';
        // IndexedDB compresses what it can.
        const piece = () => btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(30_000))));
        const noise = (pieces) => Array.from({ length: pieces }, piece).join('');
        let count = 0;
        while (kit.reaped.length === 0 && count < 100) await kit.put(`k${++count}`, { text: noise(10) });
        await kit.put('small', { text: 'old' });
        const before = await kit.get('small');
        await kit.put('small', { text: noise(150) });
        const mine = [localStorage.mine, sessionStorage.mine];
        return [kit.reaped[0], before, await kit.get('small'), kit.warnings, mine];
      });
      const reaped = { key: 'k1', tags: [], reason: 'quota' };
      expect(result).to.eql([reaped, { text: 'old' }, null, ['QUOTA_EXCEEDED'], ['kept', 'kept']]);
    });
  }

  it('deletes a log that has no room for an entry, so that its epoch does not come back', async () => {
    const tab = await tabs.open({ kind: 'local' });
    const [before, after] = await tab.evaluate(async () => {
      const { epoch } = await kit.readLog();
      // Chromium lets a small write pass a real quota on the second try.
      IDBObjectStore.prototype.put = () => {
        throw new DOMException('Full.', 'QuotaExceededError');
      };
      await kit.append('Lamp:1');
      return [epoch, (await kit.readLog()).epoch];
    });
    expect(await warningsOf(tab)).to.eql(['QUOTA_EXCEEDED']);
    await tabs.reload(tab, { kind: 'local' });
    expect([after, (await tab.evaluate(() => kit.readLog())).epoch]).to.not.include(before);
  });

  it('keeps a log in memory where storage is blocked, and still hears of other tabs', async () => {
    await tabs.block();
    const [one, two] = [await tabs.open({ kind: 'local' }), await tabs.open({ kind: 'local' })];
    const [first, second] = await Promise.all([one, two].map((tab) => tab.evaluate(() => kit.readLog())));
    await one.evaluate(() => Promise.all([kit.put('k', { n: 1 }), kit.append('a'), kit.store.clear('x')]));
    expect(await one.evaluate(() => kit.get('k'))).to.equal(null);
    const { epoch, start, entries } = await one.evaluate(() => kit.readLog());
    expect([epoch, start, entries.length]).to.eql([first.epoch, first.start, 1]);
    expect(entries[0]).to.deep.include({ position: 1, tags: ['a'], version: 'v' });
    const heard = await until(async () => (await two.evaluate(() => kit.readLog())).entries[0]);
    expect([heard.tags, second.entries, await warningsOf(one)]).to.eql([['*'], [], ['STORAGE_BLOCKED']]);
    const codes = await one.evaluate(async () => (await kit.clearStores()).map(({ code }) => code));
    expect(codes).to.eql(Array(4).fill('STORAGE_BLOCKED'));
  });

  it('does not wait for an IndexedDB that is held up, and loses no append or clear meanwhile', async () => {
    const tab = await tabs.open({ kind: 'indexeddb' });
    const { epoch } = await tab.evaluate(() => kit.put('a:1', { n: 1 }).then(() => kit.readLog()));
    await tabs.reload(tab, { kind: 'indexeddb', timeoutMs: 100 });
    const [record, page] = await tab.evaluate(async () => {
      await kit.holdUp();
      const found = [await kit.get('a:1'), await kit.readLog()];
      await Promise.all([kit.append('Lamp:1'), kit.store.clear('a:')]);
      kit.release();
      return found;
    });
    expect([record, page.epoch === epoch, await warningsOf(tab)]).to.eql([null, false, ['STORAGE_TIMEOUT']]);
    const { rows, logs } = await dumpOf(tab);
    expect([rows, logs]).to.eql([{}, {}]);
  });
});
