import { expect } from 'chai';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

describe('client: typed documents', () => {
  it('give typed data and variables', () => {
    const { config } = ts.readConfigFile(pathOf('../../tsconfig.json'), ts.sys.readFile);
    const { options } = ts.parseJsonConfigFileContent(config, ts.sys, pathOf('../..'));
    const samples = ['fixtures/typed-documents.ts', 'react/typed-hooks.ts'].map(pathOf);
    const program = ts.createProgram(samples, { ...options, types: [], noEmit: true });
    const messages = samples
      .flatMap((sample) => program.getSemanticDiagnostics(program.getSourceFile(sample)))
      .map((diagnostic) => ts.formatDiagnostic(diagnostic, ts.createCompilerHost(options)));
    expect(messages).to.eql([]);
  }).timeout(120_000);
});
