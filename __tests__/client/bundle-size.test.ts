import { expect } from 'chai';
import { build } from 'esbuild';
import { gzipSync } from 'node:zlib';

const MAX_BYTES = 27_000;

describe('the bundle of Quellify and clearCache', () => {
  let bytes, files;

  before(async () => {
    const { outputFiles, metafile } = await build({
      stdin: {
        contents: "export { Quellify, clearCache } from 'quellkit/client';",
        resolveDir: process.cwd(),
      },
      bundle: true,
      minify: true,
      format: 'esm',
      target: 'es2022',
      write: false,
      metafile: true,
    });
    bytes = gzipSync(outputFiles[0].contents, { level: 9 }).length;
    files = Object.entries(Object.values(metafile.outputs)[0].inputs)
      .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
      .map(([file]) => file);
  });

  it(`is at most ${MAX_BYTES} bytes, minified and gzipped`, () => {
    console.log(`\n  Quellify and clearCache: ${bytes} bytes`);
    expect(bytes).to.be.at.most(MAX_BYTES);
  });

  it("leaves out what only createClient's options can ask for", () => {
    expect(files).to.include('core/engine/engine.ts');
    const optional =
      /node_modules|core\/(lookups|snapshot|options)\/|schema-types|store-backing|write-through/;
    expect(files.filter((file) => optional.test(file))).to.deep.equal([]);
  });
});

describe('the bundle of createClient and useQuery', () => {
  it('leaves out pages, the other hooks, stores and the worker', async () => {
    const contents = `export { createClient } from 'quellkit/client';
      export { useQuery } from 'quellkit/client/react';`;
    const { metafile } = await build({
      stdin: { contents, resolveDir: process.cwd() },
      bundle: true,
      format: 'esm',
      external: ['react'],
      write: false,
      metafile: true,
    });
    const files = Object.entries(Object.values(metafile.outputs)[0].inputs)
      .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
      .map(([file]) => file);
    expect(files).to.include('client/react/use-query.ts');
    const optional = /node_modules|client\/(pages|stores|worker)\/|react\/.*(page|suspen|lazy|mutation)/;
    expect(files.filter((file) => optional.test(file))).to.deep.equal([]);
  });
});
