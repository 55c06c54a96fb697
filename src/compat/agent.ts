import { coreGuard } from '../agent/base/guard';
import { running } from '../agent/tracing/running';
import { flush, shutdown, startAs } from '../api/control';
import { roleOfCaller, roleOfPreload, type Role } from '../lifecycle/role';
import { defaultsFor, toOptions, type AgentConfig } from './config';

function startWith(role: Role, given?: AgentConfig): void {
  const options = coreGuard.run(() => toOptions(given)) ?? {};
  startAs(role, options, defaultsFor(options));
}

export function startFromEgg(isPreloading: boolean): void {
  startWith(isPreloading ? roleOfPreload() : roleOfCaller());
}

export const agent = {
  start(options?: AgentConfig): void {
    startWith(roleOfCaller(), options);
  },

  /** Resolves once the finished segments are delivered or the time is up. Null while the agent is not running. */
  flush(): Promise<unknown> | null {
    return running.tracer ? flush(running.tracer.settings.traceTimeout).then(() => null) : null;
  },

  destroy(): void {
    void shutdown();
  },
};
