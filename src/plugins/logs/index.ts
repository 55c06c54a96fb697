import type { Plugin } from '../../agent/patching/plugin';
import { lazy } from '../handlers/lazy';

const bunyan = (): typeof import('./bunyan') => require('./bunyan');
const pino = (): typeof import('./pino') => require('./pino');
const winston = (): typeof import('./winston') => require('./winston');

export const LOGS_PLUGINS: readonly Plugin[] = [
  {
    name: 'pino',
    packages: [
      { name: 'pino', from: '7', below: '11', files: { 'lib/proto.js': lazy(pino, 'patchPrototype') } },
    ],
  },
  {
    name: 'winston',
    packages: [
      {
        name: 'winston',
        from: '3',
        below: '4',
        files: { 'lib/winston/logger.js': lazy(winston, 'patchLogger') },
      },
    ],
  },
  {
    name: 'bunyan',
    packages: [
      { name: 'bunyan', from: '1', below: '3', files: { 'lib/bunyan.js': lazy(bunyan, 'patchLogger') } },
    ],
  },
];
