import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';
import { compilerOptions, read, ROOT } from '../docs/manual.js';
import { Breaks } from './breaks.js';

const FIXTURES = join(ROOT, '__tests__/release/fixtures');
const RECORDS = readdirSync(FIXTURES).filter((name) => name.startsWith('api-'));

const SAMPLE = `
  export interface Options { url: string; retries?: number; mode?: 'a' | 'b'; onDone?(report: Report): void }
  export interface Report { count: number; code: 'X' | 'Y' }
  export interface Store { get(key: string): Promise<string | undefined> }
  export interface Events { done: Report }
  export interface Client { peek<Data = object>(key: string): Data }
  export type Unused = { size: number };
  export declare class Cache {
    #private;
    constructor(options: Options, store?: Store);
    drop(key: string | number): Promise<void>;
    reports(): Promise<Report[]>;
    on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): void;
  }
  export declare function connect(cache: Cache): Client;
  export declare function share(client: Client): void;`;

/** Each replaces one piece of the sample. */
const BREAKING: Record<string, [from: string, to: string, report: string]> = {
  'a removed function': ['export declare function share', 'declare function share', 'share is gone'],
  'a removed type': ['export type Unused', 'type Unused', 'Unused is gone'],
  'a class left only as a type': [
    'export declare class',
    'export type { Cache }; declare class',
    'Cache is gone',
  ],
  'a removed method': ['reports(): Promise<Report[]>;', '', 'Cache().reports is gone'],
  'a method made private': ['reports()', 'private reports()', 'Cache().reports is gone'],
  'a removed option': ['retries?: number;', '', 'Cache(options).retries is gone'],
  'a removed member of a result': ['count: number;', '', '.count is gone'],
  'a removed member of a type that no value has': ['size: number', '', 'Unused.size is gone'],
  'a removed event': ['done: Report', 'over: Report', '.on(name) was "done"'],
  'a removed code': [`'X' | 'Y'`, `'X'`, '.code was "X" | "Y"'],
  'a removed parameter': [', store?: Store', '', 'Cache has lost a parameter'],
  'a removed type parameter': ['<Data = object>(key: string): Data', '(key: string): object', 'lost a type'],
  'a narrowed parameter of a method': ['string | number', 'string', '.drop(key) was string | number'],
  'a narrowed option': [`'a' | 'b'`, `'a'`, 'Cache(options).mode was'],
  'a new required option': ['url: string;', 'url: string; key: string;', 'Cache(options).key is required'],
  'an option that becomes required': ['retries?:', 'retries:', 'Cache(options).retries'],
  'a new required parameter': ['store?: Store', 'store: Store', 'Cache needs another argument'],
  'a new duty of a store': ['Store {', 'Store { clear(): void;', 'Cache(store).clear is required'],
  'less room for what a store returns': ['string | undefined', 'string', 'Cache(store).get() was'],
  'a changed result': ['count: number', 'count: string', '.count was number and is string'],
  'a result that may be missing': ['count: number', 'count?: number', '.count was number'],
  'a result that is no longer a promise': ['Promise<Report[]>', 'Report[]', '.reports() was Promise'],
  'a result that becomes read-only': ['<Report[]>', '<readonly Report[]>', '.reports() was Report[]'],
};

const HARMLESS: Record<string, [from: string, to: string]> = {
  'a new export': ['export type Unused', 'export declare const version: string; export type Unused'],
  'a new option': ['url: string;', 'url: string; key?: string;'],
  'an option that becomes optional': ['url: string', 'url?: string'],
  'a new method': ['#private;', '#private; close(): void;'],
  'a new method of what a function makes': ['Client {', 'Client { close(): void;'],
  'a new member of a result': ['count: number;', 'count: number; bytes: number;'],
  'a new code': [`'X' | 'Y'`, `'X' | 'Y' | 'Z'`],
  'a new event': ['done: Report', 'done: Report; failed: Error'],
  'a new overload': ['reports()', 'reports(tag: string): string; reports()'],
  'a new argument for a callback': ['(report: Report)', '(report: Report, ms: number)'],
  'a wider parameter': ['string | number', 'string | number | URL'],
  'a result where there was none': ['Promise<void>', 'Promise<boolean>'],
};

describe('the API of each release', () => {
  const sources = new Map<string, string>();
  const pathOf = (name: string) => join(FIXTURES, `${name}.d.ts`);
  const entryOf = (name: string) => join(ROOT, compilerOptions.paths![`quellkit/${name}`]?.[0] ?? name);
  let program: ts.Program;
  const moduleAt = (path: string) => {
    const file = program.getSourceFile(path);
    return file && program.getTypeChecker().getSymbolAtLocation(file);
  };

  before(function () {
    this.timeout(120_000);
    sources.set(pathOf('sample'), `${SAMPLE} export {};`);
    for (const [name, [from, to]] of Object.entries({ ...BREAKING, ...HARMLESS })) {
      expect(SAMPLE, name).to.include(from);
      sources.set(pathOf(name), `${SAMPLE.replace(from, to)} export {};`);
    }
    const host = ts.createCompilerHost(compilerOptions);
    host.readFile = (path) => sources.get(path) ?? ts.sys.readFile(path);
    const entries = Object.values(compilerOptions.paths!).map(([path]) => join(ROOT, path));
    const roots = [...entries, ...RECORDS.map((name) => join(FIXTURES, name)), ...sources.keys()];
    program = ts.createProgram(roots, { ...compilerOptions, skipLibCheck: false }, host);
  });

  const breaksOf = (name: string) =>
    new Breaks(program.getTypeChecker()).of([
      ['sample', moduleAt(pathOf('sample'))!, moduleAt(pathOf(name))],
    ]);

  for (const record of RECORDS) {
    it(`has only grown since ${record}`, () => {
      const path = join(FIXTURES, record);
      // A name that does not resolve would be `any`, and match everything.
      const faults = program.getSemanticDiagnostics(program.getSourceFile(path));
      expect(faults.map(({ messageText }) => messageText)).to.eql([]);

      const checker = program.getTypeChecker();
      const modules = checker.getExportsOfModule(moduleAt(path)!).map((released) => {
        const name = released.name.replaceAll('_', '/');
        return [name, released, moduleAt(entryOf(name))] as const;
      });
      const names = modules.map(([name]) => `./${name}`);
      expect(names).to.include.members(['./server', './client/react']);
      expect(JSON.parse(read('package.json')).exports).to.include.keys(names);
      expect(new Breaks(checker).of(modules)).to.eql([]);
    }).timeout(120_000);
  }

  for (const [name, [, , report]] of Object.entries(BREAKING))
    it(`is broken by ${name}`, () => expect(breaksOf(name).join('\n')).to.include(report));

  for (const name of Object.keys(HARMLESS))
    it(`is not broken by ${name}`, () => expect(breaksOf(name)).to.eql([]));
});
