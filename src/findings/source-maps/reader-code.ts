/**
 * The thread that reads source maps. Its code is text and needs only Node, so it also runs where the agent is part of
 * the application's bundle. It answers each list of `Question`s with a list of places, `null` where there is none.
 */
export const READER_CODE = String.raw`
const { readFileSync, statSync } = require('node:fs');
const { SourceMap } = require('node:module');
const { fileURLToPath, pathToFileURL } = require('node:url');
const { port, answered, heapBytes } = require('node:worker_threads').workerData;
process.stdout.write = process.stderr.write = () => true;

const HEAP_PER_FILE_BYTE = 4;
const HEAP_PER_MAPPING_BYTE = 24;
const MAX_SCRIPTS = 200;
const MAX_FUNCTION_LENGTH = 100000;
const FUNCTION = [/\bfunction[\s*]+$/, /^\s*=\s*(?:async\b|function\b|\([^()]*\)\s*=>|[\w$]+\s*=>)/];
const CLASS = [/\bclass\s+$/, /^\s*=\s*class\b/];

// The least recently used comes first.
const scripts = new Map();

function makeRoom(bytes) {
  if (bytes > heapBytes) throw new Error('too large');
  let used = bytes;
  for (const script of scripts.values()) used += script?.bytes ?? 0;
  for (const [file, script] of scripts) {
    if (used <= heapBytes / 2 && scripts.size < MAX_SCRIPTS) return;
    used -= script?.bytes ?? 0;
    scripts.delete(file);
  }
}

function inlineMapOf(code) {
  const start = code.lastIndexOf('sourceMappingURL=data:');
  if (start < 0) throw new Error('no map');
  const end = code.indexOf('\n', start);
  return Buffer.from(code.slice(code.indexOf(',', start) + 1, end < 0 ? undefined : end), 'base64').toString();
}

function load(file, mapFile) {
  let bytes = (statSync(file).size + statSync(mapFile).size) * HEAP_PER_FILE_BYTE;
  makeRoom(bytes);
  const code = readFileSync(file, 'utf8');
  const text = mapFile === file ? inlineMapOf(code) : readFileSync(mapFile, 'utf8');
  const payload = JSON.parse(text.slice(text.indexOf('{')));
  for (const part of payload.sections?.map((section) => section.map) ?? [payload]) {
    if (/[^A-Za-z0-9+/,;]/.test(part.mappings)) throw new Error('damaged');
    const root = part.sourceRoot ? part.sourceRoot.replace(/\/?$/, '/') : '';
    part.sources = part.sources.map((source) => source && (/^(?:\/|\w+:)/.test(source) ? source : root + source));
    part.sourcesContent = undefined;
    bytes += part.mappings.length * HEAP_PER_MAPPING_BYTE;
  }
  makeRoom(bytes);
  const lineStarts = [0];
  for (let at = 0; (at = code.indexOf('\n', at) + 1); ) lineStarts.push(at);
  return { map: new SourceMap(payload), code, lineStarts, bytes };
}

function orNull(work) {
  try {
    return work();
  } catch {
    return null;
  }
}

function scriptOf(file, mapFile) {
  const script = scripts.has(file) ? scripts.get(file) : orNull(() => load(file, mapFile));
  scripts.delete(file);
  scripts.set(file, script);
  return script;
}

// A frame lies inside its function, so the nearest definition before it has the name from before minifying.
function originalName({ map, code, lineStarts }, { line, column }, name, kinds) {
  const end = lineStarts[line - 1] + column - 1;
  const start = Math.max(end - MAX_FUNCTION_LENGTH, 0);
  const text = code.slice(start, end + 200);
  for (let at = end - start + 1; at > 0 && (at = text.lastIndexOf(name, at - 1)) >= 0; ) {
    const before = text.slice(Math.max(at - 16, 0), at);
    const after = text.slice(at + name.length, at + name.length + 200);
    if (/[\w$.]$/.test(before) || /^[\w$]/.test(after)) continue;
    if (!kinds.some(([keyword, assignment]) => keyword.test(before) || assignment.test(after))) continue;
    while (lineStarts[line - 1] > start + at) line--;
    const offset = start + at - lineStarts[line - 1];
    const entry = map.findEntry(line - 1, offset);
    return (entry.generatedLine === line - 1 && entry.generatedColumn === offset && entry.name) || name;
  }
  return name;
}

function sourcePath(source, mapFile) {
  if (/^[A-Za-z]:[\\/]/.test(source)) return source;
  const url = new URL(source.replace(/[#?]/g, encodeURIComponent), pathToFileURL(mapFile));
  return url.protocol === 'file:' ? (orNull(() => fileURLToPath(url)) ?? source) : source;
}

function originOf({ place, mapFile }) {
  const script = scriptOf(place.file, mapFile);
  const entry = script?.map.findEntry(place.line - 1, place.column - 1);
  if (!entry?.originalSource || entry.generatedLine !== place.line - 1) return null;
  if (!(entry.originalLine >= 0 && entry.originalColumn >= 0)) return null;
  const file = sourcePath(entry.originalSource, mapFile);
  // Compiled in place: nothing tells whether the stack has been mapped already.
  if (file === place.file) return null;
  const name = place.name.replace(/^(new )?(?:([\w$]+)\.)?([\w$]+)?/, (_, prefix = '', type, own = '') => {
    const owner = type ? originalName(script, place, type, [CLASS]) + '.' : '';
    return prefix + owner + (own && originalName(script, place, own, prefix ? [CLASS, FUNCTION] : [FUNCTION]));
  });
  return { name, file, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}

port.on('message', (questions) => {
  port.postMessage(questions.map((question) => orNull(() => originOf(question))));
  Atomics.add(answered, 0, 1);
  Atomics.notify(answered, 0);
});
`;
