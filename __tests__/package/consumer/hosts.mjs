import { ApolloServer } from '@apollo/server';
import Fastify from 'fastify';
import { buildSchema } from 'graphql';
import { createYoga } from 'graphql-yoga';
import { quellApollo } from 'quellkit/apollo';
import { quellFastify } from 'quellkit/fastify';
import { QuellCache } from 'quellkit/server';
import { useQuell } from 'quellkit/yoga';
import hostsJob from './hosts-job.cjs';

const quellkit = { QuellCache, useQuell, quellApollo, quellFastify };
console.log(JSON.stringify(await hostsJob(quellkit, { buildSchema, createYoga, ApolloServer, Fastify })));
