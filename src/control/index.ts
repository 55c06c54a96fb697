import { startTimer, stopTimer } from '../agent/base/timers';
import { reportsToSkyWalking } from '../agent/settings/backends';
import type { Tracer } from '../agent/tracing/tracer';
import type { SourceMaps } from '../findings/source-maps';
import type { Oap } from '../reporters/export-messages';
import type { Poller } from './poller';

/** Long enough for the application to have started. */
const FIRST_POLL_MS = 5000;

/** Takes settings and profiling tasks from the OAP until the returned function is called. */
export function startRemoteControl(
  tracer: Tracer,
  oap: Oap,
  sourceMaps: () => SourceMaps,
): (() => void) | undefined {
  const { settings } = tracer;
  const isWanted = settings.dynamicConfiguration || settings.profiling;
  // The OAP offers these services over gRPC only.
  if (!isWanted || !reportsToSkyWalking(settings) || settings.protocol !== 'grpc') return undefined;

  const pollers: Poller[] = [];
  const begin = (): void => {
    const { Poller } = require('./poller') as typeof import('./poller');
    if (settings.dynamicConfiguration) {
      const { Configuration } = require('./configuration') as typeof import('./configuration');
      pollers.push(new Poller(oap, new Configuration(tracer), settings.commandPollInterval));
    }
    if (settings.profiling) {
      const { ProfileTasks } = require('./profiling/tasks') as typeof import('./profiling/tasks');
      pollers.push(new Poller(oap, new ProfileTasks(tracer, oap, sourceMaps), settings.commandPollInterval));
    }
  };
  const timer = startTimer(begin, Math.min(settings.commandPollInterval, FIRST_POLL_MS));
  return () => {
    stopTimer(timer);
    for (const poller of pollers) poller.stop();
  };
}
