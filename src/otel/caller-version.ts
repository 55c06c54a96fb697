import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { findManifest } from '../agent/base/manifest';

function callSiteAbove(callee: () => unknown): NodeJS.CallSite | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = 1;
    Error.prepareStackTrace = (_error, sites) => sites;
    const holder: { stack?: NodeJS.CallSite[] } = {};
    Error.captureStackTrace(holder, callee);
    return holder.stack?.[0];
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** A bundle has no package.json for the API, but its version constant is the last one before the code that uses it. */
function versionInBundle(file: string, site: NodeJS.CallSite): string | undefined {
  const lines = readFileSync(file, 'utf8').split('\n', site.getLineNumber() ?? 0);
  lines.push(lines.pop()?.slice(0, (site.getColumnNumber() ?? 0) + 32) ?? '');
  return lines
    .join('\n')
    .match(/(?<=["'`])1\.\d{1,2}\.\d{1,2}(?=\\?["'`])/g)
    ?.at(-1);
}

/** The version of the copy of `@opentelemetry/api` that is calling `callee`. */
export function callerApiVersion(callee: () => unknown): string | undefined {
  const site = callSiteAbove(callee);
  const name = site?.getFileName();
  if (!site || !name) return undefined;
  const file = name.startsWith('file:') ? fileURLToPath(name) : name;
  const manifest = findManifest(file);
  return (manifest?.name === '@opentelemetry/api' && manifest.version) || versionInBundle(file, site);
}
