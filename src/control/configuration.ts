import { log } from '../agent/base/log';
import { unquote } from '../agent/settings/parsers';
import { describeProblem } from '../agent/settings/resolve';
import { SETTINGS } from '../agent/settings/table';
import type { Tracer } from '../agent/tracing/tracer';
import { encode } from '../reporters/protobuf/writer';
import type { Arguments, Subscription } from './poller';

/** The Java agent's keys, and the settings that they stand for. */
const KEYS = {
  'agent.sample_n_per_3_secs': 'samplesPer3Seconds',
  'agent.ignore_suffix': 'ignoreSuffix',
  'agent.trace.ignore_path': 'traceIgnorePath',
  'agent.span_limit_per_segment': 'maxSpansPerSegment',
  'plugin.jdbc.trace_sql_parameters': 'sqlTraceParameters',
} as const;

type Name = (typeof KEYS)[keyof typeof KEYS];

/** Lays the OAP's settings for this service over the local ones. */
export class Configuration implements Subscription {
  readonly title = 'dynamic configuration';
  readonly method = 'ConfigurationDiscoveryService/fetchConfigurations';
  readonly command = 'ConfigurationDiscoveryCommand';
  /** The local value of each setting that is overridden now. */
  private readonly local = new Map<Name, unknown>();
  private last: Arguments = new Map();

  constructor(private readonly tracer: Tracer) {}

  question(): Uint8Array {
    return encode((writer) => {
      writer.string(1, this.tracer.identity.service);
      writer.string(2, this.last.get('UUID') ?? '');
    });
  }

  /** A command holds every key that is set, not only the changed ones. */
  obey(args: Arguments): void {
    const before = this.last;
    this.last = args;
    for (const [key, name] of Object.entries(KEYS)) {
      const text = args.get(key);
      if (text === before.get(key)) continue;
      if (text === undefined) this.restore(name);
      else this.override(key, name, unquote(text));
    }
    for (const key of args.keys()) {
      if (before.has(key) || Object.hasOwn(KEYS, key) || key === 'UUID' || key === 'SerialNumber') continue;
      log.info(`Ignoring SkyWalking's setting ${key.slice(0, 200)}: there is no such key.`);
    }
  }

  private override(key: string, name: Name, text: string): void {
    const value = SETTINGS[name].parser.parse(text);
    if (value === undefined)
      return log.warn(describeProblem(`SkyWalking's setting ${key}`, text, SETTINGS[name]));
    if (!this.local.has(name)) this.local.set(name, this.tracer.settings[name]);
    this.tracer.reconfigure({ [name]: value });
    log.info(`SkyWalking set ${name} to ${JSON.stringify(value).slice(0, 200)}.`);
  }

  private restore(name: Name): void {
    if (!this.local.has(name)) return;
    this.tracer.reconfigure({ [name]: this.local.get(name) });
    this.local.delete(name);
    log.info(`SkyWalking no longer sets ${name}, so the local value holds again.`);
  }
}
