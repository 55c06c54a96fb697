import { createRequire } from 'node:module';
import type { TracerProvider } from '@opentelemetry/api';

/** The part of OpenTelemetry's interface that every version has. */
export interface Instrumentation {
  readonly instrumentationName: string;
  enable(): void;
  disable(): void;
  setTracerProvider(provider: TracerProvider): void;
}

/** The modules that an instrumentation patches. One that listens to a channel is known by its own name only. */
export function modulesOf(instrumentation: Instrumentation): string[] {
  const described = instrumentation as { getModuleDefinitions?(): { name: string }[] };
  const ownName = instrumentation.instrumentationName.replace(/^.*instrumentation-/, '');
  return [ownName, ...(described.getModuleDefinitions?.() ?? []).map(({ name }) => name)];
}

export function loadShipped(name: 'http' | 'pg'): Instrumentation {
  // Out of a bundler's sight: their `require` hook makes webpack warn, and few bundles would use them.
  // The build finds the packages by a name that starts with `require`.
  const requireUnbundled = createRequire(__filename);
  if (name === 'http') {
    const http = requireUnbundled(
      '@opentelemetry/instrumentation-http',
    ) as typeof import('@opentelemetry/instrumentation-http');
    return new http.HttpInstrumentation({
      // A request to a proxy names its real host in its path, and that host decides whether it gets trace headers.
      startOutgoingSpanHook: ({ path }) => (/^https?:\/\//i.test(path ?? '') ? { 'url.full': path! } : {}),
    });
  }
  const pg = requireUnbundled(
    '@opentelemetry/instrumentation-pg',
  ) as typeof import('@opentelemetry/instrumentation-pg');
  // SkyWalking would count each wait for a connection as a call to the database.
  return new pg.PgInstrumentation({ ignoreConnectSpans: true });
}
