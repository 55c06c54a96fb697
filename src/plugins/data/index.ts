import type { Plugin } from '../../agent/patching/plugin';
import { lazy } from '../handlers/lazy';
import { SQL_PLUGINS } from './sql-plugins';

const ioredis = (): typeof import('./ioredis') => require('./ioredis');
const mongodb = (): typeof import('./mongodb') => require('./mongodb');
const redis = (): typeof import('./redis') => require('./redis');
const workQueues = (): typeof import('./work-queues') => require('./work-queues');

const REDIS_CLIENT_FILES = {
  'dist/lib/client/index.js': lazy(redis, 'patchClient'),
  'dist/lib/client/commands-queue.js': lazy(redis, 'patchQueue'),
};

export const DATA_PLUGINS: readonly Plugin[] = [
  ...SQL_PLUGINS,
  {
    name: 'ioredis',
    packages: [
      {
        name: 'ioredis',
        from: '4.28',
        below: '5',
        files: {
          'built/redis/index.js': lazy(ioredis, 'patchRedis'),
          'built/cluster/index.js': lazy(ioredis, 'patchCluster'),
          'built/pipeline.js': lazy(ioredis, 'patchPipeline'),
        },
      },
      {
        name: 'ioredis',
        from: '5',
        below: '7',
        files: {
          'built/Redis.js': lazy(ioredis, 'patchRedis'),
          'built/cluster/index.js': lazy(ioredis, 'patchCluster'),
          'built/Pipeline.js': lazy(ioredis, 'patchPipeline'),
        },
      },
    ],
  },
  {
    name: 'redis',
    packages: [
      // Its code is in @redis/client, whose version 1.5 came with redis 4.6.
      { name: 'redis', from: '4.6', below: '7', files: {} },
      { name: '@redis/client', from: '1.5', below: '2', files: REDIS_CLIENT_FILES },
      {
        name: '@redis/client',
        from: '5',
        below: '7',
        files: { ...REDIS_CLIENT_FILES, 'dist/lib/client/pool.js': lazy(redis, 'patchPool') },
      },
    ],
  },
  {
    name: 'mongodb',
    // Beside OpenTelemetry's spans for mongoose, each call would count twice.
    replacedBy: ['mongoose'],
    packages: [
      {
        name: 'mongodb',
        from: '4',
        below: '8',
        files: {
          'lib/cmap/connection.js': lazy(mongodb, 'patchConnection'),
          'lib/cmap/connection_pool.js': lazy(mongodb, 'patchPool'),
          'lib/sdam/topology.js': lazy(mongodb, 'patchTopology'),
        },
      },
    ],
  },
  {
    name: 'dataloader',
    packages: [
      {
        name: 'dataloader',
        from: '2',
        below: '3',
        files: { 'index.js': lazy(workQueues, 'patchDataLoader') },
      },
    ],
  },
  {
    name: 'generic-pool',
    packages: [
      {
        name: 'generic-pool',
        from: '2.4',
        below: '3',
        files: { 'lib/generic-pool.js': lazy(workQueues, 'patchGenericPool') },
      },
      { name: 'generic-pool', from: '3', below: '4', files: {} },
    ],
  },
  {
    name: 'bluebird',
    packages: [
      {
        name: 'bluebird',
        from: '3',
        below: '4',
        files: { 'js/release/promise.js': lazy(workQueues, 'patchBluebird') },
      },
    ],
  },
];
