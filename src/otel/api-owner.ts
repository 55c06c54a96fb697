import { coreGuard } from '../agent/base/guard';
import { log } from '../agent/base/log';
import { hasDatadog, REGISTRY_KEY, type Registry } from '../agent/base/neighbours';

function nameOfOwner({ trace, context }: Registry): string {
  const provider = (trace as { getDelegate?(): object } | undefined)?.getDelegate?.() ?? trace;
  const classes = [provider?.constructor?.name, context?.constructor?.name];
  if (classes.some((name) => name?.startsWith('Sentry'))) return 'Sentry';
  if (hasDatadog() && classes.join() === 'TracerProvider,ContextManager') return 'dd-trace';
  return "The application's OpenTelemetry SDK";
}

function warn(): void {
  const owner = nameOfOwner((Reflect.get(globalThis, REGISTRY_KEY) as Registry | undefined) ?? {});
  const remedy =
    owner === 'Sentry' ? ' If Sentry is there for errors alone, give it skipOpenTelemetrySetup: true.' : '';
  log.warnOnce(
    '@opentelemetry/api',
    `${owner} has @opentelemetry/api, so spans made through that API go there. The agent's plugins and trace() still report.${remedy}`,
  );
}

/** Waits for the rest of the registration, which tells whose it is. */
export function warnOfApiOwner(): void {
  void Promise.resolve().then(() => coreGuard.run(warn));
}
