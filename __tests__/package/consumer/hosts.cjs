/* eslint-disable @typescript-eslint/no-require-imports */
const load = (...names) => Object.assign({}, ...names.map((name) => require(name)));
const quellkit = load('quellkit/server', 'quellkit/yoga', 'quellkit/apollo', 'quellkit/fastify');
const hosts = { ...load('graphql', 'graphql-yoga', '@apollo/server'), Fastify: require('fastify') };

require('./hosts-job.cjs')(quellkit, hosts).then((seen) => console.log(JSON.stringify(seen)));
