import { expect } from 'chai';
import { didYouMean } from '../../core/option-checks.js';

describe('didYouMean', () => {
  const valid = ['schema', 'redis', 'cacheExpiration', 'id', 'Lamp', 'Query.lamp', 'Lamp.watts', '--json'];

  for (const [name, nearest] of [
    ['shcema', 'schema'],
    ['REDIS', 'redis'],
    ['redisUrl', 'redis'],
    ['cacheExpiry', 'cacheExpiration'],
    ['di', 'id'],
    ['lamp', 'Lamp'],
    ['Query.lampz', 'Query.lamp'],
    ['watts', 'Lamp.watts'],
    ['--jsno', '--json'],
  ]) {
    it(`suggests ${nearest} for ${name}`, () => {
      expect(didYouMean(name, valid)).to.equal(` Did you mean "${nearest}"?`);
    });
  }

  for (const name of [
    'banana',
    'ttl',
    'timeout',
    '',
    'Query.shop',
    'Lamp.colour',
    '--fast',
    'redis'.repeat(200_000),
  ]) {
    it(`suggests nothing for "${name.slice(0, 20)}"`, () => expect(didYouMean(name, valid)).to.equal(''));
  }
});
