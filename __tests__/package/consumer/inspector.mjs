import { buildSchema } from 'graphql';
import { createServer } from 'node:http';
import { createInspector } from 'quellkit/inspector';
import { connectInspector } from 'quellkit/inspector/client';
import { QuellCache } from 'quellkit/server';
import inspectorJob from './inspector-job.cjs';

const parts = { QuellCache, createInspector, connectInspector, buildSchema, createServer };
console.log(JSON.stringify(await inspectorJob(parts)));
