import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { findImportFaults } from '../../scripts/import-faults.mjs';
import { LAYERS } from '../../scripts/layers.mjs';
import { read } from '../docs/manual.js';

/** The faults of a project of these files, under our layers, with `order` for the ranks of `core/`. */
function faultsOf(files: Record<string, string>, order: string[][] = []): string[] {
  const root = mkdtempSync(join(tmpdir(), 'quellkit-imports-'));
  const layers = Object.fromEntries(
    Object.entries(LAYERS).map(([folder, layer]) => [
      folder,
      { ...layer, order: folder === 'core/' ? order : [] },
    ]),
  );
  try {
    for (const folder of Object.keys(layers)) mkdirSync(join(root, folder));
    for (const [path, text] of Object.entries({ 'tsconfig.json': read('tsconfig.json'), ...files })) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text);
    }
    return findImportFaults(root, layers);
  } finally {
    rmSync(root, { recursive: true });
  }
}

describe('the check of imports', () => {
  for (const closing of [
    `import { a } from './a.js';`,
    `import type { A } from './a.js';`,
    `import './a.js';`,
    `export * from './a.js';`,
    `export type { A } from './a.js';`,
    `const load = () => import('./a.js');`,
    `type A = import('./a.js').A;`,
  ]) {
    it(`finds a circle that is closed by ${closing}`, () => {
      const files = {
        'demo/a.ts': `import './b.js';`,
        'demo/b.tsx': `import './c.js';`,
        'demo/c.ts': closing,
      };
      expect(faultsOf(files)).to.eql(['A circle of imports: demo/a.ts → demo/b.tsx → demo/c.ts → demo/a.ts']);
    });
  }

  it('takes no diamond, comment, string or installed package for a circle', () => {
    const files = {
      'bench/a.mjs': `import './b.mjs'; import './c.mjs';`,
      'bench/b.mjs': `import './c.mjs';`,
      'bench/c.mjs': `// import './a.mjs';\nconst program = \`import './a.mjs';\`;`,
      'bench/node_modules/d/index.js': `import './index.js';`,
    };
    expect(faultsOf(files)).to.eql([]);
  });

  for (const [file, text, fault] of [
    ['client/a.ts', `import '../cache/index.js';`, undefined],
    ['client/a.ts', `import { parse } from 'graphql/language/parser.js';`, 'client/ runs in browsers'],
    ['core/a.ts', `import type { GraphQLSchema } from 'graphql';`, undefined],
    ['server/a.ts', `import 'node:http';`, undefined],
    ['demo/a.ts', `import 'quellkit/server';`, undefined],
    ['core/a.ts', `import type { A } from '../server/a.js';`, 'core/ may import only core/'],
    ['cache/a.ts', `import '../client/a.js';`, 'cache/ may import only cache/, core/'],
    ['demo/a.ts', `import '../server/index.js';`, 'demo/ may import only demo/, quellkit/*'],
    ['server/a.ts', `import 'quellkit/client';`, 'server/ may not import the entry points'],
    ['client/a.ts', `import { parse, type DocumentNode } from 'graphql';`, 'client/ runs in browsers'],
    ['core/a.ts', `import 'react';`, 'core/ runs in browsers'],
    ['testing/a.ts', `import type { Server } from 'node:http';`, 'testing/ runs in browsers'],
  ] as const) {
    it(`${fault ? 'refuses' : 'allows'} ${text} in ${file}`, () => {
      const faults = faultsOf({ [file]: `\n${text}` });
      expect(faults).to.have.length(fault ? 1 : 0);
      if (fault) expect(faults[0]).to.include(`${file}:2 imports`).and.include(fault);
    });
  }

  it('holds the parts of a folder to their order', () => {
    const files = {
      'core/json.ts': '',
      'core/plan/keys.ts': `import '../json.js';`,
      'core/plan/plan.ts': `import '../records/entry.js';`,
      'core/records/entry.ts': `import '../plan/keys.js';`,
      'core/records/view.ts': `import '../plan/plan.js';`,
      'core/stray.ts': '',
    };
    expect(faultsOf(files, [['json.ts', 'plan/keys.ts'], ['records/'], ['plan/', 'gone/']])).to.eql([
      'core/gone/ has a rank, but holds no source',
      'core/stray.ts has no rank',
      'core/records/view.ts:1 imports ../plan/plan.js, but core/records/ lies beneath core/plan/',
    ]);
  });

  it('has the layers that the architecture page shows', () => {
    const section = read('docs/architecture.md').split('\n## Folders\n')[1];
    const rows = /^\|.*(\n\|.*)+/m.exec(section)![0].split('\n').slice(2);
    const namesIn = (cell: string) => [...cell.matchAll(/`(.+?)`/g)].map(([, name]) => name);
    const shown = rows.flatMap((row) => {
      const cells = row.split('|').slice(1, -1);
      return namesIn(cells[0]).map((folder) => [folder, namesIn(cells.at(-1)!)]);
    });
    expect(shown).to.have.deep.members(
      Object.entries(LAYERS).map(([folder, { imports }]) => [folder, imports]),
    );
  });
});
