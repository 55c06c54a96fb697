// Bundles the console's page, with Preact in it, so that the browser loads nothing from outside.
const fs = require('node:fs');
const path = require('node:path');
const { buildSync } = require('esbuild');
const { writeNotices } = require('./notices');
const { ROOT, DIST } = require('./paths');

const SOURCE = path.join(ROOT, 'src/console/page');
const TARGET = path.join(DIST, 'console/page');

function bundlePage() {
  fs.rmSync(TARGET, { recursive: true, force: true });
  const { metafile } = buildSync({
    absWorkingDir: ROOT,
    entryPoints: [
      { in: path.join(SOURCE, 'main.ts'), out: 'main' },
      { in: path.join(SOURCE, 'styles/index.css'), out: 'main' },
    ],
    outdir: TARGET,
    bundle: true,
    format: 'esm',
    target: 'es2022',
    metafile: true,
  });
  for (const file of ['index.html', 'icon.svg'])
    fs.copyFileSync(path.join(SOURCE, file), path.join(TARGET, file));
  const fromPackages = Object.keys(metafile.inputs).filter((file) => file.includes('node_modules/'));
  writeNotices(
    path.join(TARGET, 'NOTICES.txt'),
    fromPackages.map((file) => path.resolve(ROOT, file)),
  );
}

module.exports = { bundlePage };
