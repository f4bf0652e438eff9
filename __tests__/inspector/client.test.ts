import { expect } from 'chai';
import { connectInspector } from 'quellkit/inspector/client';
import { serve } from '../support/browser.js';

describe('connectInspector', () => {
  let site;
  before(async () => {
    site = await serve({}, ({ method, url }, response) => {
      const [, first] = url.split('/');
      if (first === 'echo') response.end(JSON.stringify(`${method} ${url}`));
      else response.writeHead(Number(first)).end('<h1>Sign in</h1>');
    });
  });
  after(() => site.close());

  it('finds its routes under the URL, however that ends', async () => {
    for (const url of [`${site.url}/echo`, `${site.url}/echo/`, new URL(`${site.url}/echo/?a=b#c`)]) {
      const { report, ticket, trace } = connectInspector(url);
      expect(await Promise.all([report(), ticket(), trace('a/../b')])).to.eql([
        'GET /echo/api/report',
        'POST /echo/api/traces',
        'GET /echo/api/traces/a%2F..%2Fb',
      ]);
    }
    expect(() => connectInspector('')).to.throw('needs the URL');
  });

  it('says where it asked, and what went wrong', async () => {
    const closed = await serve({});
    await closed.close();
    for (const [url, cause] of [
      [`${site.url}/401`, 'refused this visitor (401)'],
      [`${site.url}/403`, 'refused this visitor (403)'],
      [`${site.url}/404`, 'Is it mounted there?'],
      [`${site.url}/502`, 'status 502'],
      [`${site.url}/200`, 'did not answer with JSON'],
      [closed.url, 'cannot be reached'],
    ]) {
      const error = await connectInspector(url)
        .report()
        .catch((thrown) => thrown);
      expect(error.message).to.include(url).and.include(cause);
    }
  });
});
