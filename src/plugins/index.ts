/** Each folder's index.ts declares its plugins: their packages, versions and files. */
import type { Plugin } from '../agent/patching/plugin';
import { CLIENT_PLUGINS } from './clients';
import { DATA_PLUGINS } from './data';
import { LOGS_PLUGINS } from './logs';
import { MESSAGING_PLUGINS } from './messaging';
import { install as followIntervals } from './timers';
import { WEB_PLUGINS } from './web';

export const BUILT_IN_PLUGINS: readonly Plugin[] = [
  ...WEB_PLUGINS,
  ...CLIENT_PLUGINS,
  ...DATA_PLUGINS,
  ...MESSAGING_PLUGINS,
  ...LOGS_PLUGINS,
  { name: 'timers', install: followIntervals },
];
