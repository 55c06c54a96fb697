import type { Plugin } from '../../agent/patching/plugin';
import { lazy } from '../handlers/lazy';

const undici = (): typeof import('./undici') => require('./undici');
const httpClient = (): typeof import('../handlers/http-client') => require('../handlers/http-client');
const sdk2 = (): typeof import('./aws/sdk2') => require('./aws/sdk2');
const sdk3 = (): typeof import('./aws/sdk3') => require('./aws/sdk3');

const patchClient = lazy(sdk3, 'patchClient');

export const CLIENT_PLUGINS: readonly Plugin[] = [
  {
    name: 'undici',
    install: (patcher) => undici().install(patcher),
    packages: [
      {
        name: 'undici',
        from: '5',
        below: '6.7',
        files: {
          'lib/pool-base.js': lazy(undici, 'patchPool'),
          'lib/dispatcher-base.js': lazy(undici, 'patchDispatcher'),
        },
      },
      {
        name: 'undici',
        from: '6.7',
        below: '9',
        files: {
          'lib/dispatcher/pool-base.js': lazy(undici, 'patchPool'),
          'lib/dispatcher/dispatcher-base.js': lazy(undici, 'patchDispatcher'),
        },
      },
    ],
  },
  // Imported, axios is an ES module, which cannot be patched. Its requests say who sends them in any build.
  { name: 'axios', install: (patcher) => httpClient().recogniseClient('axios', patcher.guard) },
  {
    name: 'aws-sdk',
    packages: [
      { name: 'aws-sdk', from: '2.308', below: '3', files: { 'lib/core.js': lazy(sdk2, 'patchCore') } },
      // All clients of SDK 3 extend one class, which has lived in three packages.
      {
        name: '@aws-sdk/smithy-client',
        from: '3.46',
        below: '4',
        files: { 'dist-cjs/index.js': patchClient },
      },
      { name: '@smithy/smithy-client', from: '1', below: '5', files: { 'dist-cjs/index.js': patchClient } },
      { name: '@smithy/core', from: '1', below: '3.24', files: {} },
      {
        name: '@smithy/core',
        from: '3.24',
        below: '4',
        files: { 'dist-cjs/submodules/client/index.js': patchClient },
      },
    ],
  },
];
