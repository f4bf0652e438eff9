import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';

/** By path under `__tests__/`. A change of format adds a sample and a line; it never alters one. */
const SHA_256 = {
  'cache/fixtures/record-1.json': '37adc8888c3eaa77e75ae1d0d3aaac9021c974d5eec4a2e8c730422643b04b56',
  'cache/fixtures/snapshot-1.json': 'e9a86151cc8cbe8dee7c08664a5d2bf44352716b5dc9a1a7c918c31c2f080862',
  'client/fixtures/hints-1.json': '7eafb71e984942419d768e4495c7fdbce28b9579fb59981e7a53ade9365d22ea',
  'client/fixtures/introspection-1.json': 'e5539c74b44524d18382e0baeb87f731510258642756dc7662b2055574ed9c28',
  'client/fixtures/neither-1.json': '3be7cbbc4393b24cdf065a75b18a0c2ad2eb8c7eb52ea888d017147ec713da55',
  'client/fixtures/server-tag-1.json': '3b87c59e102b15127c78b2d1e234765c50a83a6340f6344536f990838a9b56d4',
  'client/stores/fixtures/format-1.json': '82446367519bb15867e98681c4a8fab84559ac922e6dd17067478c53b924567f',
  'server/cache/fixtures/records-1.json': 'f1c8fbc00ec074e9f177503fb4db5ad1e7ca91c28fa5fb6bd9a7e3520e7d5388',
  'server/cache/fixtures/replies-1.json': 'db4b8c915ed47ee39b6b705a76687b1031f1886e1786a7d6646b0d90870cbbde',
  'server/redis/fixtures/format-1.json': 'bddb963cccf8191d808cf385db1f6aa29e0c998898ce28ab6cc01f7950fb3312',
  'release/fixtures/api-0.1.0.d.ts': 'ec07f789c1eefa56a351a502a5db41662ad469e340a429253dc8bae763fd73c3',
};

describe('the samples of what a release stored', () => {
  for (const [path, digest] of Object.entries(SHA_256)) {
    it(`${path} is as it was released`, () => {
      const bytes = readFileSync(new URL(`../${path}`, import.meta.url));
      expect(createHash('sha256').update(bytes).digest('hex')).to.equal(digest);
    });
  }
});
