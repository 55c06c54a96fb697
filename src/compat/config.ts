import { log } from '../agent/base/log';
import { joinHostPort } from '../agent/naming/peer';
import { identify } from '../agent/settings/identity';
import { resolveSettings } from '../agent/settings/resolve';
import type { Settings } from '../agent/settings/table';
import { running } from '../agent/tracing/running';
import type { StartOptions } from '../api/control';

/** The older names of two options. */
interface Aliases {
  nvmMetricsReporterActive?: boolean;
  nvmJvmReporterActive?: boolean;
  nvmMetricsReportPeriod?: number;
  nvmJvmMetricsReportPeriod?: number;
}

export type AgentConfig = StartOptions & Aliases;

const TEXTS = [
  'serviceName',
  'serviceInstance',
  'collectorAddress',
  'disablePlugins',
  'ignoreSuffix',
  'traceIgnorePath',
  'httpIgnoreMethod',
] as const;
const VALUES = [
  'secure',
  'authorization',
  'maxBufferSize',
  'traceTimeout',
  'coldEndpoint',
  'sqlTraceParameters',
  'sqlParametersMaxLength',
  'mongoTraceParameters',
  'mongoParametersMaxLength',
  'awsLambdaFlush',
  'awsLambdaChain',
  'awsSQSCheckBody',
  'runtimeMetricsReporterActive',
  'runtimeMetricsReportPeriod',
] as const;

type Config = Record<(typeof TEXTS)[number], string> & {
  -readonly [Key in (typeof VALUES)[number]]: Settings[Key];
};

const STATIC_FILES = '.jpg,.jpeg,.js,.css,.png,.bmp,.gif,.ico,.mp3,.mp4,.html,.svg';

/** What was assigned to `config` before the start. */
const assigned: Record<string, unknown> = {};

/** The official agent's defaults, as variables that the real ones override, even when those are empty. */
export function defaultsFor({ ignoreSuffix }: StartOptions): NodeJS.ProcessEnv {
  return {
    SW_AGENT_COLD_START_TAG: 'true',
    SW_IGNORE_SUFFIX: ignoreSuffix === undefined ? STATIC_FILES : '',
  };
}

export function toOptions(given: AgentConfig | undefined): StartOptions {
  const {
    nvmMetricsReporterActive,
    nvmJvmReporterActive,
    nvmMetricsReportPeriod,
    nvmJvmMetricsReportPeriod,
    ...options
  }: AgentConfig = { ...assigned, ...given };
  options.runtimeMetricsReporterActive ??= nvmMetricsReporterActive ?? nvmJvmReporterActive;
  options.runtimeMetricsReportPeriod ??= nvmMetricsReportPeriod ?? nvmJvmMetricsReportPeriod;
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

function read(key: keyof Config): unknown {
  const { tracer } = running;
  const settings =
    tracer?.settings ?? resolveSettings(assigned, { ...defaultsFor(assigned), ...process.env }).settings;
  if (key === 'serviceName') return (tracer?.identity ?? identify(settings)).service;
  if (key === 'serviceInstance') return (tracer?.identity ?? identify(settings)).instance;
  if (key === 'collectorAddress') {
    return (
      settings.collectorAddress?.map(({ host, port }) => joinHostPort(host, port)).join() ?? '127.0.0.1:11800'
    );
  }
  return TEXTS.some((text) => text === key) ? String(settings[key] ?? '') : settings[key];
}

function write(key: keyof Config, value: unknown): void {
  if (running.tracer) log.warnOnce(`config.${key}`, `Ignoring config.${key}: the agent is already running.`);
  else assigned[key] = value;
}

/** The settings in force. What is assigned before `start` counts as an option. */
export const config = {} as Config;

for (const key of [...TEXTS, ...VALUES]) {
  Object.defineProperty(config, key, {
    enumerable: true,
    configurable: true,
    get: () => read(key),
    set: (value) => write(key, value),
  });
}
