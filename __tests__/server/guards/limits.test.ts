import { expect } from 'chai';
import { GraphQLError } from 'graphql';
import { resolveLimits, tighten } from '../../../server/guards/limits.js';

describe('resolveLimits', () => {
  it('fills in what is left out, from the defaults or a base', () => {
    const base = resolveLimits({ maxCost: 7, ipRate: undefined });
    expect(base).to.include({ maxCost: 7, ipRate: 3, depthMax: 10, costRate: undefined, maxTokens: 15000 });
    expect(resolveLimits({ maxDepth: 2 }, base)).to.deep.equal({ ...base, depthMax: 2 });
    expect(resolveLimits(undefined).maxCost).to.equal(5000);
  });

  it("is frozen, and shares nothing with the caller's object", () => {
    const sizeArguments = ['page.size'];
    const limits = resolveLimits({ sizeArguments });
    sizeArguments.push('count');
    expect(limits.sizeArguments).to.deep.equal(['page.size']);
    expect([limits, limits.sizeArguments].map(Object.isFrozen)).to.deep.equal([true, true]);
  });

  it('takes Infinity as off', () => {
    const limits = resolveLimits({ maxCost: Infinity, costRate: Infinity }, resolveLimits({ costRate: 5 }));
    expect(limits).to.include({ maxCost: Infinity, costRate: undefined });
  });

  for (const [parameters, message] of [
    [{ maxCots: 1 }, /^QuellCache costParameters: unknown option "maxCots". Did you mean "maxCost"\?/],
    [{ maxCost: '5' }, /"maxCost" must be a number/],
    [{ maxDepth: NaN }, /"maxDepth"/],
    [{ objectCost: Infinity }, /"objectCost"/],
    [{ ipRate: 0 }, /"ipRate"/],
    [{ maxBatch: 1.5 }, /"maxBatch"/],
    [{ sizeArguments: ['a..b'] }, /"sizeArguments"/],
    [{ depthMax: 1, maxDepth: 2 }, /two values/],
    [5, /must be an object/],
  ] as const) {
    it(`refuses with ${message}`, () => {
      expect(() => resolveLimits(parameters)).to.throw(TypeError, message);
    });
  }
});

describe('tighten', () => {
  const limits = resolveLimits({});

  it('lowers maximums and rates', () => {
    const tightened = tighten(limits, { maxCost: 9, maxDepth: 2, depthMax: 3, ipRate: 1, costRate: 50 });
    expect(tightened).to.deep.equal({ ...limits, maxCost: 9, depthMax: 2, ipRate: 1, costRate: 50 });
  });

  it('gives the same object for anything that would loosen or reweigh', () => {
    const loose = { maxCost: 1e9, maxDepth: 99, ipRate: 99, costRate: null, objectCost: 0, maxTokens: 'x' };
    for (const options of [undefined, null, {}, loose, JSON.parse('{"__proto__":{"maxCost":1}}')]) {
      expect(tighten(limits, options)).to.equal(limits);
    }
  });

  it('names a wrong value', () => {
    for (const [options, name] of [
      [[], '"costOptions"'],
      ['x', '"costOptions"'],
      [{ maxCost: -1 }, '"costOptions.maxCost"'],
      [{ ipRate: '1' }, '"costOptions.ipRate"'],
    ] as const) {
      expect(() => tighten(limits, options))
        .to.throw(GraphQLError, name)
        .with.nested.property('extensions.code', 'BAD_REQUEST');
    }
  });
});
