// Joins the code of each of the agent's two threads into one file, because finding and opening 130 was most of its
// start-up time. What is behind a `require` still runs only when that is reached. It reads the source and not the
// compiled files, so that one module calls another directly, and not through an `exports` object.
const { buildSync } = require('esbuild');
const { bundlePage } = require('./build/page');
const { ROOT } = require('./build/paths');
const { bundleLibraries, linkToBundles } = require('./build/vendor');

buildSync({
  absWorkingDir: ROOT,
  entryPoints: ['src/entries/core.ts', 'src/background/thread.ts'],
  outbase: 'src',
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  packages: 'external',
});

bundlePage();
bundleLibraries().then(linkToBundles);
