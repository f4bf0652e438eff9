import 'reflect-metadata';
import {
  Arg,
  Authorized,
  buildSchema,
  createUnionType,
  Ctx,
  Field,
  FieldResolver,
  Float,
  ID,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Root,
} from 'type-graphql';
import { worldOf, type World } from '../../support/traffic/index.js';
import { createCatalogue, MUTATION_MAP, SAMPLES } from './catalogue.js';

// The decorators are called by hand: their syntax needs compiler options that this project does not use.
class Lamp {}
class Maker {}
class Roots {}
class LampFields {}
class MakerFields {}

const nullable = { nullable: true };
const Thing = createUnionType({
  name: 'Thing',
  types: () => [Lamp, Maker],
  resolveType: (row: any) => row.__typename,
});

for (const [owner, fields] of [
  [Lamp, { id: ID, name: String, room: String, watts: Int }],
  [Maker, { id: ID, name: String }],
] as const) {
  for (const [name, type] of Object.entries(fields))
    Field(() => type, { nullable: name !== 'id' })(owner.prototype, name);
  ObjectType()(owner);
}
Authorized()(Lamp.prototype, 'watts');

/** Declares a method that takes the context, and then these parameters. */
function declare(
  owner,
  name: string,
  decorator,
  parameters: any[],
  resolve: (catalogue, ...rest) => unknown,
) {
  const value = ({ catalogue }, ...rest) => resolve(catalogue, ...rest);
  owner.prototype[name] = value;
  Reflect.defineMetadata(
    'design:paramtypes',
    [Object, ...parameters.map(() => Object)],
    owner.prototype,
    name,
  );
  [Ctx(), ...parameters].forEach((parameter, index) => parameter(owner.prototype, name, index));
  decorator(owner.prototype, name, { value });
}

function declareRoot(kind: typeof Query, name: string, type, args: Record<string, any> = {}) {
  const names = Object.keys(args);
  const parameters = names.map((each) => Arg(each, () => args[each], { nullable: name === 'lamps' }));
  declare(
    Roots,
    name,
    kind(() => type, nullable),
    parameters,
    (catalogue, ...values) =>
      catalogue[name](Object.fromEntries(names.map((each, index) => [each, values[index]]))),
  );
}

function declareField(owner, name: string, type, method: string) {
  declare(
    owner,
    name,
    FieldResolver(() => type, nullable),
    [Root()],
    (catalogue, row) => catalogue[method](row),
  );
}

declareRoot(Query, 'lamp', Lamp, { id: ID });
declareRoot(Query, 'lamps', [Lamp], { room: String, first: Int });
declareRoot(Query, 'maker', Maker, { id: ID });
declareRoot(Query, 'everything', [Thing]);
declareRoot(Mutation, 'renameLamp', Lamp, { id: ID, name: String });
declareRoot(Mutation, 'moveLamp', Lamp, { id: ID, room: String });
declareRoot(Mutation, 'renameMaker', Maker, { id: ID, name: String });
declareField(LampFields, 'maker', Maker, 'makerOf');
declareField(LampFields, 'efficiency', Float, 'efficiencyOf');
declareField(MakerFields, 'lamps', [Lamp], 'lampsOf');
Resolver()(Roots);
Resolver(() => Lamp)(LampFields);
Resolver(() => Maker)(MakerFields);

export async function createTypeGraphQLWorld(): Promise<World> {
  const catalogue = createCatalogue();
  return worldOf({
    schema: await buildSchema({
      resolvers: [Roots, LampFields, MakerFields],
      authChecker: ({ context }) => context.session !== null,
    }),
    cacheOptions: { mutationMap: MUTATION_MAP },
    documents: { samples: SAMPLES },
    sessions: [null, 'ann'],
    withContext: (session, _, run) => run({ session, catalogue }),
    isAsync: true,
  });
}
