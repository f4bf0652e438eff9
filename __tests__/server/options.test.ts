import { expect } from 'chai';
import { buildSchema, GraphQLSchema } from 'graphql';
import { QuellCache } from 'quellkit/server';
import { ARC, MAKER, NAME } from '../support/lamp-app.js';
import { Lamps } from '../support/lamps.js';
import { startRedis, until } from '../support/redis.js';

const { schema } = new Lamps();
const build = (options) => () => new QuellCache({ schema, ...options });

describe('the options of QuellCache', () => {
  const wrongKinds = {
    schema: ['type Query { a: Int }', undefined, new GraphQLSchema({})],
    cacheExpiration: ['60', -1, NaN],
    redis: [true, 'no URL'],
    redisPort: ['redis', 0, 65_536, 1.5, NaN],
    redisHost: [1],
    redisPassword: [1],
    store: [{}, new Map()],
    namespace: ['', 1],
    maxSize: ['64mb', 0],
    redisTimeout: [0, '250'],
    maxStaleness: [-1],
    writeLag: [-1],
    costParameters: [5000, []],
    rateLimitOptions: [3],
    context: [{}],
    session: [true, 'id'],
    vary: ['Accept-Language'],
    varyHeaders: ['Accept-Language', ['a\r\nb']],
    bypass: [true],
    mutationMap: [[], { addLamp: 1 }, { addLamp: [1] }],
    writeThrough: ['addLamp'],
    keyFields: [{ Lamp: [] }, { Lamp: 'size' }],
    typeIDKey: [''],
    lookups: [['lamp'], { Lamp: 'me' }],
    typeCacheDirectives: [{ Lamp: 60 }, { Lamp: 'max-age=soon' }],
    cascadeCacheControl: ['yes'],
    formatError: [true],
    validationRules: [() => ({}), [1]],
    introspection: ['false'],
    passErrors: [1],
    persistedQueries: [{}],
    allowList: [NAME, [1], ['{']],
    hints: [0],
    verify: [2, true],
  };
  for (const [name, values] of Object.entries(wrongKinds)) {
    it(`names a wrong ${name}`, () => {
      for (const value of values) expect(build({ [name]: value })).to.throw(TypeError, `"${name}`);
    });
  }

  it('names each wrong cost parameter, in withLimits too', () => {
    const quell = build({})();
    const names = `maxCost objectCost scalarCost mutationCost depthCostFactor sizeArguments defaultListSize
      depthMax maxDepth ipRate costRate maxTokens maxNesting maxRepeats maxBatch maxBatchTokens`;
    for (const name of names.split(/\s+/)) {
      for (const value of ['10', -1, NaN]) {
        expect(build({ costParameters: { [name]: value } })).to.throw(TypeError, `"${name}"`);
        expect(() => quell.withLimits({ [name]: value })).to.throw(TypeError, `"${name}"`);
      }
    }
  });

  it('names a wrong option of the rate limiter or of createHandler', () => {
    const wrong = [
      { skip: true },
      { store: {} },
      { windowMs: 0 },
      { ipv6Subnet: 200 },
      { standardHeaders: 'yes' },
    ];
    for (const option of wrong)
      expect(build({ rateLimitOptions: option })).to.throw(TypeError, `"${Object.keys(option)[0]}"`);
    const quell = build({})();
    expect(() => quell.createHandler({ guards: ['cost' as any] })).to.throw(
      TypeError,
      /"guards".*"costLimit"/,
    );
    expect(() => quell.createHandler({ maxBodySize: '1mb' as any })).to.throw(TypeError, '"maxBodySize"');
  });

  const misspelt: [object, string, string][] = [
    [{ cacheExpiry: 60 }, 'cacheExpiry', 'cacheExpiration'],
    [{ costParameters: { maxcost: 1 } }, 'maxcost', 'maxCost'],
    [{ rateLimitOptions: { keygenerator: String } }, 'keygenerator', 'keyGenerator'],
    [{ mutationMap: { adLamp: [] } }, 'mutationMap', 'addLamp'],
    [{ mutationMap: { addLamp: ['Query.lampz'] } }, 'mutationMap.addLamp', 'lamp'],
    [{ mutationMap: { addLamp: [{ type: 'Lump', id: 1 }] } }, 'mutationMap.addLamp', 'Lamp'],
    [{ writeThrough: ['renameLump'] }, 'writeThrough', 'renameLamp'],
    [{ keyFields: { Lump: 'id' } }, 'keyFields', 'Lamp'],
    [{ keyFields: { Lamp: 'nam' } }, 'keyFields', 'name'],
    [{ typeIDKey: 'emial' }, 'typeIDKey', 'email'],
    [{ lookups: { Lamp: 'lamb' } }, 'lookups', 'lamp'],
    [{ typeCacheDirectives: { 'Lamp.wats': 'no-store' } }, 'typeCacheDirectives', 'watts'],
    [{ typeCacheDirectives: { Lamp: 'nostore' } }, 'typeCacheDirectives', 'no-store'],
  ];
  for (const [options, option, nearest] of misspelt) {
    it(`suggests ${nearest} for a misspelling in ${option}`, () => {
      expect(build(options)).to.throw(
        TypeError,
        new RegExp(`"${option}.*Did you mean "[\\w.]*${nearest}s?"`),
      );
    });
  }

  it('refuses context without session, two ways to name Redis, and no options at all', () => {
    expect(build({ context: () => ({}) })).to.throw(TypeError, /"context" needs "session"/);
    expect(build({ redis: 'no URL', redisHost: 'x' })).to.throw(TypeError, /"redis" or "redisHost"/);
    expect(() => new (QuellCache as any)()).to.throw(TypeError, /options must be an object/);
  });

  it('takes undefined for any option, and the empty strings of a .env file', async () => {
    const left = Object.fromEntries(Object.keys(wrongKinds).map((name) => [name, undefined]));
    const quell = build({ ...left, schema, redis: '', redisPort: '', redisHost: '', redisPassword: '' })();
    await quell.ready();
    expect(await quell.execute({ query: NAME })).to.eql(ARC);
  });

  it('passes rootValue to the resolvers', async () => {
    const quell = new QuellCache({ schema: buildSchema('type Query { a: Int }'), rootValue: { a: () => 1 } });
    expect(await quell.execute({ query: '{ a }' })).to.eql({ data: { a: 1 } });
  });

  it("leaves the caller's options, and the defaults of the next instance, alone", () => {
    const costParameters = Object.freeze({ scalarCost: 0 });
    expect(new QuellCache(Object.freeze({ schema, costParameters })).measure({ query: MAKER }).cost).to.equal(
      5,
    );
    expect(new QuellCache(schema).measure({ query: MAKER }).cost).to.equal(8.75);
  });

  it('warns when a Redis variable is set but no Redis option is', async () => {
    const before = process.env.REDIS_HOST;
    process.env.REDIS_HOST = 'unused';
    const quell = build({})();
    if (before === undefined) delete process.env.REDIS_HOST;
    else process.env.REDIS_HOST = before;
    const warning: any = await new Promise((resolve) => quell.on('warning', resolve));
    expect(warning.message).to.match(/REDIS_\w+ is set/);
  });

  it('takes a schema, a port, a lifetime and cost parameters in order', async () => {
    expect(() => new QuellCache(schema, 'redis')).to.throw(TypeError, '"redisPort"');
    expect(() => new QuellCache(schema, undefined, -1)).to.throw(TypeError, '"cacheExpiration"');
    const redis = await startRedis();
    const quell = new QuellCache(schema, redis.port, 50, { scalarCost: 0 });
    try {
      await quell.ready();
      expect(await quell.execute({ query: NAME })).to.eql(ARC);
      expect(quell.measure({ query: MAKER }).cost).to.equal(5);
      const key = await until(async () => (await redis.command('KEYS', 'quell:*:Lamp:1'))[0]);
      expect(await redis.command('TTL', key)).to.be.within(1, 50);
    } finally {
      await quell.close();
      await redis.stop();
    }
  });
});
