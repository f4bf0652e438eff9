import type { Request, Response } from 'express';
import type { FastifyPluginCallback, FastifyReply } from 'fastify';
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { anything, aText, checkOptions, type Check } from '../../core/option-checks.js';
import { HANDLER_CHECKS, serveHttp, type HandlerOptions } from '../hosts/node-http.js';
import { internalsOf } from '../pipeline/internals.js';
import type { QuellCache } from '../quell-cache.js';

export interface QuellFastifyOptions extends HandlerOptions {
  /** Its `context`, `session` and the like are given Fastify's request and reply. It is never closed for you. */
  quell: QuellCache;
  /** Default `/graphql`. */
  path?: string | undefined;
}

const OWNER = 'quellFastify';
const aCache: Check = ['a QuellCache', (value) => !!internalsOf(value)];
/** What Fastify passes on of the options of `register`. */
const REGISTER_CHECKS = { prefix: anything, logLevel: anything, logSerializers: anything };
/** The bodies that GraphQL comes in and Fastify does not parse. */
const OTHER_BODIES = /^application\/(graphql|[\w.-]+\+json)\s*(;|$)/;

/** Serves GraphQL on a route of Fastify's, so that its hooks, parsers and decorations apply. */
export const quellFastify: FastifyPluginCallback<QuellFastifyOptions> = (app, options, done) => {
  try {
    checkOptions(OWNER, options, { ...HANDLER_CHECKS, ...REGISTER_CHECKS, quell: aCache, path: aText });
    if (!options.quell) throw new TypeError(`${OWNER}: the option "quell" is required.`);
  } catch (error) {
    return done(error as Error);
  }
  const { pipeline, options: sharing } = internalsOf(options.quell)!;
  const serve = serveHttp(pipeline, sharing, options);
  const { path = '/graphql', maxBodySize: bodyLimit } = options;

  // Another site's form can send this type, and no GraphQL client does.
  app.removeContentTypeParser('text/plain');
  app.addContentTypeParser(OTHER_BODIES, { parseAs: 'buffer' }, (_request, body, next) => next(null, body));
  app.all(path, bodyLimit ? { bodyLimit } : {}, async (request, reply) => {
    const origin = { req: request as unknown as Request, res: reply as unknown as Response };
    await serve(Object.assign(request.raw, { body: request.body }), asResponse(reply), origin);
    return reply;
  });
  done();
};

/** What the HTTP rules use of a response. It goes through the reply, so that `onSend` hooks see it. */
function asResponse(reply: FastifyReply): ServerResponse {
  const res = {
    get headersSent() {
      return reply.sent;
    },
    get statusCode() {
      return reply.statusCode;
    },
    set statusCode(status: number) {
      reply.code(status);
    },
    hasHeader: (name: string) => reply.hasHeader(name),
    getHeader: (name: string) => reply.getHeader(name),
    setHeader: (name: string, value: unknown) => void reply.header(name, value),
    // Only Set-Cookie is appended, and that is what Fastify does with it.
    appendHeader: (name: string, value: unknown) => void reply.header(name, value),
    writeHead(status: number, headers: OutgoingHttpHeaders) {
      reply.code(status).headers(headers);
      return res;
    },
    end: (body?: string | Buffer) => void reply.send(body),
  };
  return res as unknown as ServerResponse;
}
