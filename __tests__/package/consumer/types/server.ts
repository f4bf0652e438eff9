import express from 'express';
import { buildSchema } from 'graphql';
import { createInspector } from 'quellkit/inspector';
import { QuellCache } from 'quellkit/server';
import { serveSubscriptions } from 'quellkit/server/ws';
import { WebSocketServer } from 'ws';

const schema = buildSchema('type Query { name: String }');
const quell = new QuellCache({ schema, session: (req) => req.get('x-user') ?? null });
express().use(express.json(), quell.rateLimit, quell.costLimit, quell.depthLimit, quell.query, quell.respond);
express().use(
  '/inspector',
  createInspector(quell, { authorize: (req: express.Request) => req.get('x-user') === 'admin' }),
);
serveSubscriptions(quell, new WebSocketServer({ noServer: true }));

// @ts-expect-error A lifetime is a number.
new QuellCache({ schema, cacheExpiration: '60' });
