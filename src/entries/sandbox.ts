import { coreGuard } from '../agent/base/guard';
import { running } from '../agent/tracing/running';
import { serveOpenTelemetryApi } from '../otel/global-api';

type Start<Args extends unknown[]> = (...args: Args) => void;

/**
 * A sandbox has its own `process.env` and its own registry for `@opentelemetry/api`. The returned function makes a
 * way of starting the agent read the one and serve the other.
 */
export function serveSandbox(
  sandbox: typeof globalThis,
): <Args extends unknown[]>(start: Start<Args>) => Start<Args> {
  const serveApi = (): void => void (running.tracer && coreGuard.run(() => serveOpenTelemetryApi(sandbox)));
  serveApi();
  return (start) =>
    (...args) => {
      const { env } = process;
      process.env = sandbox.process?.env ?? env;
      try {
        start(...args);
      } finally {
        process.env = env;
      }
      serveApi();
    };
}
