import type { Plugin } from '../../agent/patching/plugin';
import { lazy } from '../handlers/lazy';

const pg = (): typeof import('./pg') => require('./pg');
const mysql = (): typeof import('./mysql') => require('./mysql');
const mapperPools = (): typeof import('./mapper-pools') => require('./mapper-pools');

export const SQL_PLUGINS: readonly Plugin[] = [
  {
    name: 'pg',
    packages: [
      { name: 'pg', from: '8', below: '9', files: { 'lib/client.js': lazy(pg, 'patchClient') } },
      { name: 'pg-pool', from: '3', below: '4', files: { 'index.js': lazy(pg, 'patchPool') } },
    ],
  },
  {
    name: 'mysql',
    packages: [
      {
        name: 'mysql',
        from: '2.16',
        below: '3',
        files: {
          'lib/Connection.js': lazy(mysql, 'patchConnection'),
          'lib/Pool.js': lazy(mysql, 'patchPool'),
        },
      },
    ],
  },
  {
    name: 'mysql2',
    packages: [
      {
        name: 'mysql2',
        from: '2',
        below: '4',
        files: {
          'lib/connection.js': lazy(mysql, 'patchMysql2Connection'),
          'lib/pool.js': lazy(mysql, 'patchPool'),
        },
      },
    ],
  },
  {
    name: 'knex',
    packages: [
      { name: 'knex', from: '3', below: '4', files: { 'lib/client.js': lazy(mapperPools, 'patchKnex') } },
    ],
  },
  {
    name: 'sequelize',
    packages: [
      {
        name: 'sequelize',
        from: '6',
        below: '7',
        files: { 'lib/dialects/abstract/connection-manager.js': lazy(mapperPools, 'patchSequelize') },
      },
    ],
  },
];
