import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { getOwn } from '../../core/json.js';
import { loadAssets } from '../assets.js';
import { PATHS } from '../protocol.js';
import { isFromAnotherSite, objectionTo, type Authorize } from './access.js';
import type { Collector } from './collector.js';

interface Sent {
  readonly status: number;
  readonly type: string;
  readonly text: string;
  readonly headers?: OutgoingHttpHeaders;
}

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'self'; base-uri 'none'; frame-ancestors 'none'; form-action 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'no-store',
};
/** A handler is not told where it is mounted, so each route is known by the end of the path. */
const API = new RegExp(`/(?:(${PATHS.report})|${PATHS.traces}(?:/([\\w-]+))?)$`);

/** The page, and the routes that it reads. It answers every request. */
export function serveInspector<Req extends IncomingMessage>(
  collector: Collector,
  authorize: Authorize<Req> | undefined,
): (req: Req, res: ServerResponse) => void {
  let assets: ReturnType<typeof loadAssets> | undefined;

  const answer = async (req: Req, res: ServerResponse): Promise<Sent> => {
    const objection = await objectionTo(req, res, authorize);
    if (objection) return failure(res.hasHeader('www-authenticate') ? 401 : 403, objection);
    const path = ((req as { originalUrl?: string }).originalUrl ?? req.url!).replace(/\?.*/s, '');
    const [route, isReport, ticket] = API.exec(path) ?? [];
    const method = route && !isReport && !ticket ? 'POST' : 'GET';
    if ((req.method === 'HEAD' ? 'GET' : req.method) !== method)
      return { ...failure(405, `This route takes ${method}.`), headers: { Allow: method } };

    if (route) {
      if (isFromAnotherSite(req))
        return failure(403, "Only a page of the inspector's own origin may ask this.");
      if (isReport) return json(200, collector.report());
      return json(200, ticket ? await collector.traces.take(ticket) : collector.traces.open());
    }
    const name = path.slice(path.lastIndexOf('/') + 1);
    const asset = getOwn(await (assets ??= loadAssets()), name || 'index.html');
    if (asset) return { status: 200, ...asset };
    // The page names its files relative to a folder.
    if (/^[\w~-]+$/.test(name)) return { ...json(302, null), headers: { Location: `./${name}/` } };
    return failure(404, 'The inspector has no such file.');
  };

  return (req, res) =>
    void answer(req, res)
      .catch((cause: unknown) => {
        collector.warn({
          code: 'INSPECTOR_FAILED',
          message: 'The inspector could not answer a request.',
          cause,
        });
        return failure(500, 'Internal server error.');
      })
      .then(({ status, type, text, headers }) => {
        // `authorize` may have answered, as with a redirect to a login.
        if (!res.headersSent)
          res.writeHead(status, { ...HEADERS, 'Content-Type': type, ...headers }).end(text);
      });
}

function json(status: number, body: unknown): Sent {
  return { status, type: 'application/json; charset=utf-8', text: JSON.stringify(body) };
}

function failure(status: number, message: string): Sent {
  return json(status, { errors: [{ message }] });
}
