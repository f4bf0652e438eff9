import { join } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';
import { compilerOptions, pages, ROOT } from './manual.js';

/** These look like codes, but belong to introspection, to node-redis and to the environment. */
const NOT_CODES = ['INPUT_OBJECT', 'NON_NULL', 'MASTER_CHANGE', 'REDIS_HOST', 'REDIS_PORT'];

describe('the manual names', () => {
  const code = pages.flatMap(({ text }) => text.match(/```.*?```|`[^`]+`/gs) ?? []).join(' ');
  const words = new Set(code.match(/\w+/g));
  const missing = (names: string[]) => [...new Set(names)].filter((name) => !words.has(name));
  let program: ts.Program;
  let exported: ts.Symbol[];

  before(() => {
    const entries = Object.values(compilerOptions.paths!).map(([path]) => join(ROOT, path));
    program = ts.createProgram(entries, compilerOptions);
    const checker = program.getTypeChecker();
    const modules = entries.map((path) => checker.getSymbolAtLocation(program.getSourceFile(path)!)!);
    exported = modules
      .flatMap((module) => checker.getExportsOfModule(module))
      .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol));
  });

  function membersOf(typeName: RegExp) {
    const checker = program.getTypeChecker();
    return exported
      .filter(({ name }) => typeName.test(name))
      .flatMap((symbol) => checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol)))
      .map(({ name }) => name);
  }

  it('every exported value', async () => {
    const modules = await Promise.all(Object.keys(compilerOptions.paths!).map((entry) => import(entry)));
    const names = modules.flatMap((module) => Object.keys(module));
    expect(names).to.include('Quellify');
    expect(missing(names)).to.deep.equal([]);
  });

  it('every option', () => {
    const names = membersOf(/(Options|Parameters|Request|Selector)$/);
    expect(names).to.include.members(['mutationMap', 'maxCost', 'fetchTimeout', 'keepStale']);
    expect(missing(names)).to.deep.equal([]);
  });

  it('every event', () => {
    const names = membersOf(/Events$/);
    expect(names).to.include.members(['storeError', 'reap']);
    expect(missing(names)).to.deep.equal([]);
  });

  it('every error and warning code', () => {
    // A code is a string or a key in capitals, with an underscore. Redis's commands have none.
    const names = program
      .getSourceFiles()
      // The names in that folder are those of PostgreSQL's parser.
      .filter(({ isDeclarationFile, fileName }) => !isDeclarationFile && !fileName.includes('/postgres/sql/'))
      .flatMap(({ text }) => text.match(/(?<=')[A-Z]+(_[A-Z]+)+(?=')|(?<=^ +)[A-Z]+(_[A-Z]+)+(?=:)/gm) ?? []);
    expect(names).to.include.members(['UNMAPPED_MUTATION', 'WRONG_KEY']);
    expect(missing(names.filter((name) => !NOT_CODES.includes(name)))).to.deep.equal([]);
  });
});
