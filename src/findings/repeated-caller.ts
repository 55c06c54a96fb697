import { dirname, sep } from 'node:path';

/** A mapper puts many frames of its own between the application and the driver. */
const MAX_FRAMES = 60;
const NOT_APPLICATION = /^node:|[\\/]node_modules[\\/]/;

/** The application's own `prepareStackTrace` does not run, and no text is made. */
function callSites(): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  // They are read-only under --frozen-intrinsics.
  if (!Reflect.set(Error, 'prepareStackTrace', (_error: Error, sites: NodeJS.CallSite[]) => sites)) return [];
  try {
    Reflect.set(Error, 'stackTraceLimit', MAX_FRAMES);
    const holder: { stack?: unknown } = {};
    Error.captureStackTrace(holder);
    return Array.isArray(holder.stack) ? (holder.stack as NodeJS.CallSite[]) : [];
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
}

/** The nearest frame of the application's own code, awaiting ones included, as a stack would print it. */
export function callingLine(): string | undefined {
  const sites = callSites();
  const agentFolder = dirname(sites[0]?.getFileName() ?? '') + sep;
  for (const site of sites) {
    const file = site.getFileName();
    if (!file || file.startsWith(agentFolder) || NOT_APPLICATION.test(file)) continue;
    const place = `${file}:${site.getLineNumber()}:${site.getColumnNumber()}`;
    const name = site.getFunctionName();
    return name ? `${name} (${place})` : place;
  }
  return undefined;
}
