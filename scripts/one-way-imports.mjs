// An ESLint rule: a folder of src/ may import only from the folders below it. docs/architecture.md has their jobs.
import path from 'node:path';

// From the top down. Folders in one row do not import each other.
const LAYERS = [
  ['index', 'register'],
  ['entries'],
  ['cli'],
  ['console'],
  ['console/page'],
  ['compat'],
  ['api'],
  ['startup'],
  ['background'],
  ['control'],
  ['findings'],
  ['records'],
  ['reporters'],
  ['network'],
  ['plugins'],
  ['plugins/clients', 'plugins/data', 'plugins/logs', 'plugins/messaging', 'plugins/models', 'plugins/web'],
  ['plugins/handlers'],
  ['lifecycle', 'metrics', 'otel'],
  ['agent/patching'],
  ['agent/tracing'],
  ['agent/naming'],
  ['agent/settings'],
  ['agent/masking'],
  ['agent/base'],
  ['propagation'],
];

// What the order alone would allow.
const FORBIDDEN = [
  [/^(index|register|entries)$/, /^(cli|console)/, 'the agent never loads the command or the console'],
  [/^(control|findings|records|reporters|network)$/, /^plugins/, 'only plugins know a library'],
  [/^console\/page$/, /./, 'the page runs in a browser'],
];

const SOURCE = path.join(import.meta.dirname, '../src');
const DEPTHS = new Map(LAYERS.flatMap((row, depth) => row.map((folder) => [folder, depth])));

function folderOf(file) {
  const [top, next] = path
    .relative(SOURCE, file)
    .replace(/\.tsx?$/, '')
    .split(path.sep);
  return DEPTHS.has(`${top}/${next}`) ? `${top}/${next}` : top || 'index';
}

function objection(from, to) {
  if (to === from || to === '..') return undefined;
  const unknown = [from, to].find((folder) => !DEPTHS.has(folder));
  if (unknown) return `${unknown} has no place in scripts/one-way-imports.mjs`;
  if (DEPTHS.get(to) <= DEPTHS.get(from)) return 'it is not below it';
  return FORBIDDEN.find(([importer, imported]) => importer.test(from) && imported.test(to))?.[2];
}

export default {
  create(context) {
    const from = folderOf(context.filename);
    function check(node) {
      if (typeof node?.value !== 'string' || !node.value.startsWith('.')) return;
      const to = folderOf(path.resolve(path.dirname(context.filename), node.value));
      const why = objection(from, to);
      if (why) context.report({ node, message: `${from} may not use ${to}: ${why}.` });
    }
    return {
      'ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration, ImportExpression': (node) =>
        check(node.source),
      'CallExpression[callee.name="require"]': (node) => check(node.arguments[0]),
      TSImportType: (node) => check(node.source ?? node.argument?.literal),
    };
  },
};
