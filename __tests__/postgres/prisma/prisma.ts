// Prisma is some 300 MB, so `npm run test:postgres` installs it apart, and runs this.
import { expect } from 'chai';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { installSql } from '../../../postgres/index.js';
import { sharedPostgres } from '../../support/postgres.js';
import { checkLibrary } from '../libraries.js';
import { openShop, TABLES, type Access } from '../shop.js';

const load = createRequire(join(process.env.PRISMA_FOLDER!, 'package.json'));

describe('PostgreSQL: a cache with no map', () => {
  it("is right through Prisma's pg adapter, which merges the reads of different requests", async () => {
    const database = await (await sharedPostgres()).createDatabase(TABLES + installSql());
    // The adapter knows a pool only of its own copy of pg.
    const pool = new (load('pg').Pool)({ ...database.config, max: 4 });
    const adapter = new (load('@prisma/adapter-pg').PrismaPg)(pool);
    const prisma = new (load('./client').PrismaClient)({ adapter, log: [{ level: 'query', emit: 'event' }] });
    const statements: string[] = [];
    prisma.$on('query', ({ query }: { query: string }) => statements.push(query));
    const access = (): Access => ({
      lamp: (id) => prisma.lamp.findUnique({ where: { id } }),
      notes: (id) => prisma.lamp.findUnique({ where: { id } }).notes({ orderBy: { id: 'asc' } }),
      rename: (id, name) =>
        prisma.$transaction((tx: any) => tx.lamp.update({ where: { id }, data: { name } })),
    });
    const shop = openShop(pool, { access });
    try {
      await checkLibrary(shop, database.run);
      expect(statements.join('\n')).to.match(/"lamps"\."id" IN \(\$1,\$2/);
    } finally {
      await shop.quell.close();
      await prisma.$disconnect();
      await pool.end();
    }
  });
});
