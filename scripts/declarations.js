// Makes the type declarations stand alone: keeps those that an entry point reaches, and copies in what they import
// from packages. TypeScript compares by structure, so the copies fit an application's own.
const fs = require('node:fs');
const { isBuiltin } = require('node:module');
const path = require('node:path');
const ts = require('typescript');
const { exports: entryPoints } = require('../package.json');
const { writeNotices } = require('./build/notices');
const { ROOT, DIST, VENDOR, builtFiles, packageOf, specifierOf } = require('./build/paths');

const TYPES = path.join(VENDOR, 'types');
const RESOLUTION = { module: ts.ModuleKind.Node16, moduleResolution: ts.ModuleResolutionKind.Node16 };

const isBuilt = (file) => file.startsWith(DIST + path.sep);

function placeOf(file) {
  if (isBuilt(file)) return file;
  const { name, version, folder } = packageOf(file);
  return path.join(TYPES, `${name}@${version}`, path.relative(folder, file));
}

function isEntryPoint(file) {
  const specifier = specifierOf(file, path.join(ROOT, 'package.json')).replace(/\.d\.ts$/, '.js');
  return Object.values(entryPoints).some((target) =>
    specifier.startsWith((target.default ?? target).split('*')[0]),
  );
}

/** Writes a file to its place, with relative imports only, and gives the files that it imports. */
function relocate(file) {
  let text = fs.readFileSync(file, 'utf8');
  const place = placeOf(file);
  const imports = ts.preProcessFile(text).importedFiles.filter(({ fileName }) => !isBuiltin(fileName));
  // From the end, so that the earlier positions hold.
  const imported = imports.reverse().map(({ fileName, pos }) => {
    const { resolvedModule } = ts.resolveModuleName(fileName, file, RESOLUTION, ts.sys);
    if (!resolvedModule) throw new Error(`${file} imports ${fileName}, which has no declarations.`);
    const target = path.resolve(resolvedModule.resolvedFileName);
    const specifier = specifierOf(placeOf(target), place).replace(/\.d\.([cm]?)ts$/, '.$1js');
    text = text.slice(0, pos) + text.slice(pos).replace(fileName, () => specifier);
    return target;
  });
  fs.mkdirSync(path.dirname(place), { recursive: true });
  fs.writeFileSync(place, text.replace(/^\/\/# sourceMappingURL=.*/m, ''));
  return imported;
}

fs.rmSync(TYPES, { recursive: true, force: true });
const built = builtFiles('.d.ts');
const reached = new Set(built.filter(isEntryPoint));
// The set grows as it is read.
for (const file of reached) for (const imported of relocate(file)) reached.add(imported);
for (const file of built) if (!reached.has(file)) fs.rmSync(file);
writeNotices(
  path.join(TYPES, 'NOTICES.txt'),
  [...reached].filter((file) => !isBuilt(file)),
);
