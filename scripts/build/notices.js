const fs = require('node:fs');
const path = require('node:path');
const { packageOf } = require('./paths');

const LEGAL_FILE = /^(licen[cs]e|notice|copying)/i;
/** Some packages have their licence only as the last section of the README. */
const README_SECTION = /^(#+ *licen[cs]e\b|licen[cs]e\r?\n[-=]+)[^]*/im;

function legalTexts({ folder, name }) {
  const read = (pattern) =>
    fs
      .readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isFile() && pattern.test(entry.name))
      .map((entry) => fs.readFileSync(path.join(folder, entry.name), 'utf8').trim());
  const files = read(LEGAL_FILE);
  const texts =
    files.length > 0 ? files : read(/^readme/i).flatMap((text) => README_SECTION.exec(text)?.[0] ?? []);
  if (texts.length === 0) throw new Error(`${name} has no licence text to ship with its code.`);
  return texts;
}

/** Writes the licence of each package that one of the files belongs to. */
function writeNotices(target, files) {
  const packages = new Map(files.map(packageOf).map((found) => [`${found.name} ${found.version}`, found]));
  const sections = [...packages.keys()].sort().map((title) => {
    const found = packages.get(title);
    return [
      `${'='.repeat(80)}\n${title}${found.license ? ` (${found.license})` : ''}`,
      ...legalTexts(found),
    ].join('\n\n');
  });
  const head = 'This folder holds parts of the packages below, changed only to join or relocate their files.';
  fs.writeFileSync(target, `${[head, ...sections].join('\n\n')}\n`);
}

module.exports = { writeNotices };
