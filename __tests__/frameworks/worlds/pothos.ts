import SchemaBuilder from '@pothos/core';
import { worldOf, type World } from '../../support/traffic/index.js';
import { createCatalogue, MUTATION_MAP, SAMPLES } from './catalogue.js';

export function createPothosWorld(): World {
  const catalogue = createCatalogue();
  const builder = new SchemaBuilder({});
  const Named = builder.interfaceRef<any>('Named');
  const [Lamp, Maker] = ['Lamp', 'Maker'].map((name) => builder.objectRef<any>(name));
  const byArguments = (name: string) => (_, args) => catalogue[name](args);

  Named.implement({ fields: (t) => ({ name: t.exposeString('name') }) });
  Lamp.implement({
    interfaces: [Named],
    fields: (t) => ({
      id: t.exposeID('id', { nullable: false }),
      room: t.exposeString('room'),
      watts: t.exposeInt('watts'),
      efficiency: t.float({ resolve: catalogue.efficiencyOf }),
      maker: t.field({ type: Maker, resolve: catalogue.makerOf }),
    }),
  });
  Maker.implement({
    interfaces: [Named],
    fields: (t) => ({
      // Pothos makes fields nullable unless it is told otherwise, ids too.
      id: t.exposeID('id'),
      lamps: t.field({ type: [Lamp], resolve: catalogue.lampsOf }),
    }),
  });
  builder.queryType({
    fields: (t) => ({
      lamp: t.field({ type: Lamp, args: { id: t.arg.id({ required: true }) }, resolve: byArguments('lamp') }),
      lamps: t.field({
        type: [Lamp],
        args: { room: t.arg.string(), first: t.arg.int() },
        resolve: byArguments('lamps'),
      }),
      maker: t.field({
        type: Maker,
        args: { id: t.arg.id({ required: true }) },
        resolve: byArguments('maker'),
      }),
      everything: t.field({ type: [Named], resolve: catalogue.everything }),
    }),
  });
  builder.mutationType({
    fields(t) {
      const write = (name: string, type: typeof Lamp, column: string) => {
        const args = { id: t.arg.id({ required: true }), [column]: t.arg.string({ required: true }) };
        return t.field({ type, args, resolve: byArguments(name) });
      };
      return {
        renameLamp: write('renameLamp', Lamp, 'name'),
        moveLamp: write('moveLamp', Lamp, 'room'),
        renameMaker: write('renameMaker', Maker, 'name'),
      };
    },
  });
  return worldOf({
    schema: builder.toSchema(),
    cacheOptions: { mutationMap: MUTATION_MAP },
    documents: { samples: SAMPLES },
  });
}
