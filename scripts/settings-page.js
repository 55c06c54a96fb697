// Writes docs/settings.md from the table of settings.
const fs = require('node:fs');
const path = require('node:path');
const prettier = require('prettier');
const { OTLP_SIGNALS, otlpRowsOf } = require('../dist/agent/settings/otlp-rows');
const { SETTING_GROUPS } = require('../dist/agent/settings/table');

const PAGE = path.join(__dirname, '../docs/settings.md');

const INTRODUCTION = `# Settings

<!-- Written by \`npm run docs\` from src/agent/settings/table.ts. -->

Each setting is an environment variable and an option of \`start()\`. An option wins, then the variables in the order
listed, then the default. An empty variable counts as unset.

Case, stray spaces and quotes do not matter. An address may have a scheme, lack its port or be IPv6. A bad value
gives one warning on stderr, and the application runs on as if it were unset.
`;

const code = (text) => `\`${text}\``;

function renderRow([option, { variables, parser, fallback, meaning }]) {
  const values = parser.allowed === 'any text' ? '' : ` Takes ${parser.allowed}.`;
  const cells = [variables.map(code).join('<br>'), code(option), fallback ?? '', `${meaning}.${values}`];
  return `| ${cells.join(' | ')} |`;
}

/** The rows that repeat a connection setting for one signal are given as a rule. */
const REPEATED = new Set(OTLP_SIGNALS.flatMap((signal) => Object.keys(otlpRowsOf(signal))));
const RULES = {
  'OTLP, for one signal': `Each OTLP setting above from \`PROTOCOL\` to \`INSECURE\` has a form for one signal, which wins for that signal.
Put \`TRACES\`, \`METRICS\` or \`LOGS\` after \`OTLP\`: \`OTEL_EXPORTER_OTLP_LOGS_HEADERS\`, or the option \`otlpLogsHeaders\`.
`,
};

function renderGroup([title, all]) {
  const rows = Object.entries(all).filter(([option]) => !REPEATED.has(option));
  const head = ['| Variable | Option | Default | Meaning |', '| - | - | - | - |'];
  return [`## ${title}\n`, RULES[title] ?? '', ...head, ...rows.map(renderRow), ''].join('\n');
}

function renderSettingsPage() {
  const page = [INTRODUCTION, ...Object.entries(SETTING_GROUPS).map(renderGroup)].join('\n');
  return prettier.format(page, { parser: 'markdown' });
}

if (require.main === module) renderSettingsPage().then((page) => fs.writeFileSync(PAGE, page));

module.exports = { renderSettingsPage };
