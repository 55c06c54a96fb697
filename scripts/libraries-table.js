// Writes the table of versions in docs/libraries.md from the plugins' own declarations.
const fs = require('node:fs');
const path = require('node:path');
const prettier = require('prettier');
const { BUILT_IN_PLUGINS } = require('../dist/plugins');

const PAGE = path.join(__dirname, '../docs/libraries.md');
const TABLE = /^\| Plugin .*\n(?:\|.*\n)+/m;

/** Layouts that follow each other make one range. */
function rangesOf(packages) {
  const ranges = [];
  for (const { name, from, below } of packages) {
    const before = ranges.find((range) => range.name === name && range.below === from);
    if (before) before.below = below;
    else ranges.push({ name, from, below });
  }
  return ranges.map(({ name, from, below }) => `\`${name}\` ≥ ${from}, < ${below}`);
}

function renderRow({ name, packages = [] }) {
  return `| \`${name}\` | ${rangesOf(packages).join('; ') || 'Any version'} |`;
}

async function renderLibrariesPage() {
  const table = ['| Plugin | Packages |', '| - | - |', ...BUILT_IN_PLUGINS.map(renderRow), ''].join('\n');
  const page = fs.readFileSync(PAGE, 'utf8');
  if (!TABLE.test(page)) throw new Error(`${PAGE} has lost its table of plugins.`);
  return prettier.format(
    page.replace(TABLE, () => table),
    { ...(await prettier.resolveConfig(PAGE)), parser: 'markdown' },
  );
}

if (require.main === module) renderLibrariesPage().then((page) => fs.writeFileSync(PAGE, page));

module.exports = { renderLibrariesPage };
