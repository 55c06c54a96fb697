// Lets `npm run test:unit` do without a build: a module that a test asks for in dist/ is compiled from src/.
const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const { transformSync } = require('esbuild');

const [DIST, SRC] = ['dist', 'src'].map((folder) => path.resolve(__dirname, '../..', folder) + path.sep);
const tsconfigRaw = fs.readFileSync(path.join(SRC, '../tsconfig.json'), 'utf8');

require.extensions['.ts'] = (module, sourcefile) => {
  const options = { loader: 'ts', format: 'cjs', target: 'node20', sourcefile, tsconfigRaw };
  module._compile(transformSync(fs.readFileSync(sourcefile, 'utf8'), options).code, sourcefile);
};

const resolveFilename = Module._resolveFilename;
Module._resolveFilename = function (request, parent, ...rest) {
  const file = request.startsWith('.') && parent?.path ? path.resolve(parent.path, request) : request;
  return resolveFilename.call(
    this,
    file.startsWith(DIST) ? SRC + file.slice(DIST.length) : request,
    parent,
    ...rest,
  );
};
