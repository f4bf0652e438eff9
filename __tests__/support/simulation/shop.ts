import type { MutationMap } from 'quellkit/server';
import { Lamps } from '../lamps.js';
import type { Random } from '../traffic/random.js';
import type { History, Write } from './history.js';
import type { Scheduler } from './scheduler.js';

export const LAMP_IDS = ['1', '2', '3', '4'];
export const MAKER_IDS = ['7', '8'];
export const USERS = ['ann', 'bob'];
export const ROOMS = ['hall', 'attic'];
/** The room of a lamp that has been removed. */
export const GONE = 'gone';

export const SHOP_TYPE_DEFS = `extend type Mutation {
  rewire(id: ID!): Boolean  resize(id: ID!): Boolean  move(id: ID!, room: String!): Boolean
  reassign(id: ID!, maker: ID!): Boolean  relocate(id: ID!): Maker  unmapped(id: ID!): Boolean  failing(id: ID!): Boolean
}`;

/** Each entry names as little as it can, so that nothing is fresh by accident. */
export const MUTATION_MAP: MutationMap = {
  renameLamp: [],
  relocate: [],
  failing: ['Lamp.watts'],
  resize: ['Size'],
  rewire: ({ args: { id } }) => ({ type: 'Lamp', id, field: 'watts' }),
  move: ['Query.lamp', 'Query.lamps', 'Maker.lamps'],
  reassign: ({ args: { id } }) => [{ type: 'Lamp', id, field: 'maker' }, 'Maker.lamps'],
};

/** `wildShare` of them invalidate everything. */
export function randomMutation(random: Random, wildShare = 0.08) {
  const id = random.pick(LAMP_IDS);
  const rename = `renameLamp(id: ${id}, name: "") { ${random.pick(['id', 'name', 'name watts maker { city }'])} }`;
  const usual = [
    rename,
    rename,
    `rewire(id: ${id})`,
    `resize(id: ${id})`,
    `move(id: ${id}, room: "${random.pick([...ROOMS, ...ROOMS, GONE])}")`,
    `reassign(id: ${id}, maker: ${random.pick(MAKER_IDS)})`,
    `relocate(id: ${random.pick(MAKER_IDS)}) { city }`,
  ];
  return `mutation { ${random.pick(random.chance(wildShare) ? [`unmapped(id: ${id})`, `failing(id: ${id})`] : usual)} }`;
}

/** Fills a history with lamps, and gives the resolvers that read and write it. */
export function createDatabase(history: History) {
  let serial = 0;
  /** Gives a cell a value that no cell has had, unless one is named. */
  const write = (cell: string, value: unknown = /watts|size/.test(cell) ? ++serial : `${cell} ${++serial}`) =>
    history.write(cell, value);
  for (const [index, id] of LAMP_IDS.entries()) {
    for (const field of ['name', 'watts', 'size']) write(`Lamp:${id}.${field}`);
    write(`Lamp:${id}.room`, ROOMS[index % 2]);
    write(`Lamp:${id}.maker`, MAKER_IDS[index >> 1]);
  }
  for (const id of MAKER_IDS) write(`Maker:${id}.city`);
  for (const user of USERS) write(`Owner:${user}.email`);

  const maker = (id) => ({ id, city: history.latest(`Maker:${id}.city`) });
  function lamp(id) {
    const [name, watts, size, room, makerId] = ['name', 'watts', 'size', 'room', 'maker'].map((field) =>
      history.latest(`Lamp:${id}.${field}`),
    );
    return room === GONE ? null : { id, name, watts, size: { w: size, h: size }, room, makerId };
  }
  const lamps = (matches) => LAMP_IDS.map(lamp).filter((row) => row && matches(row));

  /** A mutation notes its write in the request's context. */
  const change =
    (cell: (id) => string, value?: (args) => unknown, result?: (id) => unknown) =>
    (_, args, context: { writes: Write[] }) => {
      context.writes.push(write(cell(args.id), value?.(args)));
      return result ? result(args.id) : true;
    };
  const ofLamp = (field: string) => (id) => `Lamp:${id}.${field}`;
  const rename = change(ofLamp('name'), undefined, lamp);

  const resolvers = {
    'Query.lamp': (_, { id }) => lamp(id),
    'Query.lamps': (_, { room }) => lamps((row) => row.room === room),
    'Query.me': (_, __, { user }) => user && { id: user, email: history.latest(`Owner:${user}.email`) },
    'Lamp.maker': ({ makerId }) => maker(makerId),
    'Maker.lamps': ({ id }) => lamps((row) => row.makerId === id),
    'Mutation.renameLamp': (_, args, context) => lamp(args.id) && rename(_, args, context),
    'Mutation.rewire': change(ofLamp('watts')),
    'Mutation.resize': change(ofLamp('size')),
    'Mutation.move': change(ofLamp('room'), ({ room }) => room),
    'Mutation.reassign': change(ofLamp('maker'), ({ maker }) => maker),
    'Mutation.relocate': change((id) => `Maker:${id}.city`, undefined, maker),
    'Mutation.unmapped': change(ofLamp('name')),
    'Mutation.failing': change(ofLamp('watts'), undefined, () => new Error('It wrote, and then failed.')),
  };
  return { resolvers, write };
}

/** The lamps' schema over a history. A resolver waits before and after it touches that. */
export function createShop(history: History, scheduler: Scheduler) {
  const { resolvers, write } = createDatabase(history);
  const slowly =
    (resolve) =>
    async (...args) => {
      await scheduler.wait();
      const value = resolve(...args);
      await scheduler.wait();
      return value;
    };
  const world = new Lamps({
    typeDefs: SHOP_TYPE_DEFS,
    resolvers: Object.fromEntries(
      Object.entries(resolvers).map(([name, resolve]) => [name, slowly(resolve)]),
    ),
  });
  return { world, write };
}
