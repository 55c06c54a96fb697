// The package has no dependencies, since any could take the place of a version that the application uses. Each
// library becomes one file in dist/vendor/, which loads when the source's `require` of its name is reached.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { createRequire, isBuiltin } = require('node:module');
const path = require('node:path');
const esbuild = require('esbuild');
const { devDependencies } = require('../../package.json');
const { writeNotices } = require('./notices');
const { ROOT, VENDOR, builtFiles, packageOf, specifierOf } = require('./paths');

const IMPORTED_BY_SOURCE = [
  '@grpc/grpc-js',
  '@opentelemetry/api',
  '@opentelemetry/instrumentation-http',
  '@opentelemetry/instrumentation-pg',
  '@opentelemetry/resources',
  '@opentelemetry/sdk-trace-base',
  'graphql',
  'prom-client',
  'prom-client/lib/registry',
  'protobufjs',
  'shimmer',
  'yaml',
];

/** Indirect ones that need a file of their own, each with a package that uses it. */
const KEPT_APART = {
  // Large, and loaded only for ORCA and channelz.
  '@grpc/proto-loader': '@grpc/grpc-js',
  // Large, and used by four of the others.
  '@opentelemetry/semantic-conventions': '@opentelemetry/resources',
  // Both instrumentations must share its one `require` hook.
  '@opentelemetry/instrumentation': '@opentelemetry/instrumentation-http',
};

/** Folders that a library reads at run time. */
const DATA = { '@grpc/grpc-js': 'proto' };

const PROM_CLIENT_CHOICE = path.join(VENDOR, 'choose-prom-client.js');
const STAMP = path.join(VENDOR, '.stamp');

/** A bundle lies where the package's entry did, so that paths from `__dirname` still hold. */
function bundleOf(entry) {
  const { name, folder } = packageOf(entry);
  return path.join(VENDOR, name, path.relative(folder, entry));
}

function resolveFrom(importer, specifier) {
  try {
    return createRequire(importer).resolve(specifier);
  } catch {
    return undefined;
  }
}

/** Gives the files that went in. */
async function bundleLibrary(entry, entries) {
  const outfile = bundleOf(entry);
  const linkToOthers = ({ path: specifier, importer }) => {
    const file = resolveFrom(importer, specifier);
    if (file === entry || !entries.includes(file)) return undefined;
    return { path: specifierOf(bundleOf(file), outfile), external: true };
  };
  const { metafile } = await esbuild.build({
    absWorkingDir: ROOT,
    // Through a `require`, or the entry's "use strict" would apply to every file.
    stdin: { contents: `module.exports = require(${JSON.stringify(entry)});`, resolveDir: ROOT },
    outfile,
    bundle: true,
    platform: 'node',
    target: 'node20',
    tsconfigRaw: {},
    legalComments: 'eof',
    metafile: true,
    logLevel: 'error',
    // `debug` tries it, and does without.
    external: ['supports-color'],
    plugins: [{ name: 'vendor', setup: (build) => build.onResolve({ filter: /./ }, linkToOthers) }],
  });
  return Object.keys(metafile.inputs)
    .filter((file) => file !== '<stdin>')
    .map((file) => path.resolve(ROOT, file));
}

function fingerprint() {
  const hash = createHash('sha256');
  const scripts = fs.readdirSync(__dirname).map((file) => path.join(__dirname, file));
  const lock = path.join(ROOT, 'package-lock.json');
  for (const file of [...scripts, lock].filter(fs.existsSync)) hash.update(fs.readFileSync(file));
  for (const name of IMPORTED_BY_SOURCE) hash.update(packageOf(require.resolve(name)).version);
  return hash.digest('hex');
}

async function bundleLibraries() {
  const stamp = fingerprint();
  if (fs.existsSync(STAMP) && fs.readFileSync(STAMP, 'utf8') === stamp) return;
  fs.rmSync(VENDOR, { recursive: true, force: true });

  const entries = [
    ...IMPORTED_BY_SOURCE.map((name) => require.resolve(name)),
    ...Object.entries(KEPT_APART).map(([name, user]) => resolveFrom(require.resolve(user), name)),
  ];
  const inputs = await Promise.all(entries.map((entry) => bundleLibrary(entry, entries)));
  for (const [name, data] of Object.entries(DATA)) {
    const { folder } = packageOf(require.resolve(name));
    fs.cpSync(path.join(folder, data), path.join(VENDOR, name, data), { recursive: true });
  }
  fs.copyFileSync(path.join(__dirname, 'choose-prom-client.js'), PROM_CLIENT_CHOICE);
  writeNotices(path.join(VENDOR, 'NOTICES.txt'), inputs.flat());
  fs.writeFileSync(STAMP, stamp);
}

/** Points each `require` of a library in the built files at its bundle. */
function linkToBundles() {
  const bundles = new Map(IMPORTED_BY_SOURCE.map((name) => [name, bundleOf(require.resolve(name))]));
  bundles.set('prom-client', PROM_CLIENT_CHOICE);

  for (const file of builtFiles('.js')) {
    const code = fs.readFileSync(file, 'utf8');
    const linked = code.replace(/(?<=(?<![.\w])require\w*\(\s*['"])[@\w][\w./-]*(?=['"])/g, (specifier) => {
      if (bundles.has(specifier)) return specifierOf(bundles.get(specifier), file);
      const [name] = /^(@[^/]+\/)?[^/]+/.exec(specifier);
      if (isBuiltin(specifier) || !Object.hasOwn(devDependencies, name)) return specifier;
      throw new Error(`${file} requires ${specifier}, which users will not have. List it in ${__filename}.`);
    });
    if (linked !== code) fs.writeFileSync(file, linked);
  }
}

module.exports = { bundleLibraries, linkToBundles };
