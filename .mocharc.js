// `npm test` runs the files side by side, one on each core; `npm test -- FILE...` runs only those.
const { availableParallelism } = require('node:os');

const namesAFile = process.argv.some((argument) => argument.endsWith('.test.js'));

module.exports = {
  spec: namesAFile ? [] : ['test/**/*.test.js'],
  ignore: ['test/servers/**', 'test/package/**', 'test/libraries/**', '**/node_modules/**'],
  require: ['test/support/cleanup.js'],
  parallel: true,
  // Each worker may start a PGlite of its own, which takes much memory.
  jobs: Math.min(availableParallelism(), 4),
  // The first test that needs PGlite includes its start.
  timeout: 60_000,
  'forbid-only': true,
  'forbid-pending': true,
};
