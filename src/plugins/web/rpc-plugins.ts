import type { Plugin } from '../../agent/patching/plugin';
import { lazy } from '../handlers/lazy';

const graphql = (): typeof import('./graphql') => require('./graphql');
const grpcClient = (): typeof import('./grpc/client') => require('./grpc/client');
const grpcServer = (): typeof import('./grpc/server') => require('./grpc/server');

const GRAPHQL_CHANNELS = [
  ['tracing:graphql:execute', 'started'],
  ['tracing:graphql:execute:rootSelectionSet', 'selectionStarted'],
] as const;

export const RPC_PLUGINS: readonly Plugin[] = [
  {
    name: 'grpc',
    packages: [
      {
        name: '@grpc/grpc-js',
        from: '1.8',
        below: '2',
        files: {
          'build/src/resolving-call.js': lazy(grpcClient, 'patchCall'),
          'build/src/server.js': lazy(grpcServer, 'patchServer'),
        },
      },
    ],
  },
  {
    name: 'graphql',
    install(patcher) {
      for (const [channel, step] of GRAPHQL_CHANNELS) {
        patcher.provideContext(`${channel}:start`, (message: never) => graphql()[step](message, patcher));
        for (const event of ['end', 'asyncStart']) {
          patcher.subscribe(`${channel}:${event}`, (message: never) => graphql().progressed(message));
        }
      }
    },
    packages: [
      {
        name: 'graphql',
        from: '15',
        below: '17',
        files: { 'execution/execute.js': lazy(graphql, 'patchExecute') },
      },
      { name: 'graphql', from: '17', below: '18', files: {} },
    ],
  },
];
