/** All that the agent can load. The build replaces this file with a bundle of it; see scripts/bundle.js. */
export * as api from './api';
export const loadCompat = (): typeof import('./compat') => require('./compat');
