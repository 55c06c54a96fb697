import { coreGuard } from '../agent/base/guard';
import { log, messageOf, setLogLevel } from '../agent/base/log';
import { reportsToOtlp } from '../agent/settings/backends';
import { resolveSettings } from '../agent/settings/resolve';
import type { SettingOptions } from '../agent/settings/table';
import { pinInheritedFlags } from '../lifecycle/inherited-flags';
import { roleOfCaller, roleOfPreload, type Role } from '../lifecycle/role';
import { Agent } from '../startup/agent';
import type { Extensions } from '../startup/instrumenting';

export type StartOptions = SettingOptions & Extensions;

const DEFAULT_FLUSH_TIMEOUT_MS = 10_000;
/** The queue is sized in bytes, so a size in segments is converted, up to 256 MiB. */
const BYTES_PER_SEGMENT = 32 * 1024;
const MAX_BUFFER_SIZE = 8192;

let agent: Agent | undefined;
let stopping: Promise<boolean> = Promise.resolve(true);

function createAgent(
  role: Role,
  options: SettingOptions,
  hasOwnExporter: boolean,
  defaults: NodeJS.ProcessEnv | undefined,
): Agent | undefined {
  const resolved = resolveSettings(options, defaults ? { ...defaults, ...process.env } : process.env);
  let { settings } = resolved;
  setLogLevel(settings.logLevel);
  if (settings.disabled || role === 'tool') return undefined;
  // A worker thread reads the same variables, and the main thread has already said this.
  if (role !== 'thread') resolved.problems.forEach(log.warn);
  // An exporter is a backend, so the one of last resort is not needed.
  if (hasOwnExporter && !reportsToOtlp(settings)) settings = { ...settings, tracesExporter: ['none'] };
  if (resolved.sources.maxBufferSize && !resolved.sources.maxQueueBytes) {
    settings = {
      ...settings,
      maxQueueBytes: Math.min(settings.maxBufferSize, MAX_BUFFER_SIZE) * BYTES_PER_SEGMENT,
    };
  }
  return new Agent(settings, role);
}

/** `defaults` stand in for variables that are not set. */
export function startAs(role: Role, options: StartOptions, defaults?: NodeJS.ProcessEnv): void {
  try {
    const { plugins, instrumentations, spanExporters, spanProcessors, ...settings } = options;
    if (agent && Object.keys(settings).length > 0) {
      log.warn(`Ignoring ${Object.keys(settings).join(', ')} in start(): the agent is already running.`);
    }
    agent ??= createAgent(role, settings, Boolean(spanExporters?.length), defaults);
    agent?.extend({ plugins, instrumentations, spanExporters, spanProcessors });
  } catch (error) {
    log.warn(`The agent could not start as asked, and the application runs on: ${messageOf(error)}`);
  }
}

/** Starts the agent. One that is running takes the extensions but keeps its settings. It never throws. */
export function start(options?: StartOptions): void {
  startAs(roleOfCaller(), options ?? {});
}

export function startFromPreload(): void {
  coreGuard.run(pinInheritedFlags);
  startAs(roleOfPreload(), {});
}

function timeoutOr(given: unknown, fallback: number): number {
  return typeof given === 'number' && given >= 0 ? Math.min(given, 2 ** 31 - 1) : fallback;
}

/** Resolves to true once the spans that have ended are delivered, or to false when the time is up. */
export async function flush(timeoutMs?: number): Promise<boolean> {
  return agent ? agent.flush(timeoutOr(timeoutMs, DEFAULT_FLUSH_TIMEOUT_MS)) : stopping;
}

/** Delivers as `flush` does, then removes the agent's patches, port and thread. */
export function shutdown(timeoutMs?: number): Promise<boolean> {
  if (!agent) return stopping;
  stopping = agent.stop(timeoutOr(timeoutMs, agent.settings.shutdownTimeout)).catch((error) => {
    log.warn(`The agent did not stop cleanly: ${messageOf(error)}`);
    return false;
  });
  agent = undefined;
  return stopping;
}
