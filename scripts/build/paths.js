const fs = require('node:fs');
const path = require('node:path');

const ROOT = path.resolve(__dirname, '../..');
const DIST = path.join(ROOT, 'dist');
const VENDOR = path.join(DIST, 'vendor');

/** The build's own files with that ending, without what was copied from packages. */
function builtFiles(ending) {
  return fs
    .readdirSync(DIST, { recursive: true })
    .map((file) => path.join(DIST, file))
    .filter((file) => file.endsWith(ending) && !file.startsWith(VENDOR + path.sep));
}

/** What `from` writes in order to import `to`. */
function specifierOf(to, from) {
  const relative = path.relative(path.dirname(from), to).replaceAll(path.sep, '/');
  return relative.startsWith('../') ? relative : `./${relative}`;
}

/** The installed package that holds a file. */
function packageOf(file) {
  const [folder] = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(file);
  return { ...JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8')), folder };
}

module.exports = { ROOT, DIST, VENDOR, builtFiles, packageOf, specifierOf };
