// An ESLint rule: what each folder or file at the top of src/ may import from the others.
import path from 'node:path';

const PARTS = ['agent', 'lifecycle', 'metrics', 'otel', 'plugins', 'reporters', 'control', 'signals'];

// Each names only those above it.
const MAY_USE = {
  propagation: [],
  'dist-folder': [],
  agent: ['propagation'],
  lifecycle: ['agent'],
  metrics: ['agent'],
  otel: ['agent'],
  plugins: ['agent', 'propagation', 'otel'],
  reporters: ['agent', 'propagation', 'metrics', 'dist-folder'],
  control: ['agent', 'reporters'],
  signals: ['agent', 'lifecycle', 'metrics', 'reporters'],
  instrumenting: ['agent', 'metrics', 'otel', 'plugins'],
  wiring: [...PARTS, 'instrumenting'],
  api: ['agent', 'propagation', 'lifecycle', 'metrics', 'instrumenting', 'wiring'],
  compat: ['agent', 'propagation', 'lifecycle', 'plugins', 'reporters', 'api'],
  sandbox: ['agent', 'otel'],
  core: ['api', 'compat', 'sandbox'],
  'single-copy': ['core'],
  register: ['single-copy'],
  index: ['single-copy', 'agent', 'api'],
  // The deep imports of the official agent are entries of the package, as the two above.
  'compat/lib': ['agent', 'propagation', 'api', 'compat', 'single-copy', 'index'],
  // Its hooks share the sender's gRPC channel and proxy rules.
  console: ['agent', 'reporters'],
  cli: ['agent', 'reporters', 'instrumenting', 'console'],
};

const SOURCE = path.join(import.meta.dirname, '../src');

function partOf(file) {
  const [top, next] = path.relative(SOURCE, file).replace(/\.ts$/, '').split(path.sep);
  return top === 'compat' && next === 'lib' ? 'compat/lib' : top || 'index';
}

export default {
  create(context) {
    const from = partOf(context.filename);
    function check(node) {
      if (typeof node?.value !== 'string' || !node.value.startsWith('.')) return;
      const to = partOf(path.resolve(path.dirname(context.filename), node.value));
      // The value classes of compat/lib, such as Tag, are what the rest of compat works with.
      if (to === from || to === '..' || (from === 'compat' && to === 'compat/lib')) return;
      if (!MAY_USE[from]?.includes(to)) context.report({ node, message: `${from} may not use ${to}.` });
    }
    return {
      'ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration, ImportExpression': (node) =>
        check(node.source),
      'CallExpression[callee.name="require"]': (node) => check(node.arguments[0]),
    };
  },
};
