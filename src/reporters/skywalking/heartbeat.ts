import { networkInterfaces, type as osType } from 'node:os';
import { withoutSecrets, type Identity } from '../../agent/settings/identity';
import type { Settings } from '../../agent/settings/table';
import { backOffMs, Pause } from '../back-off';
import type { ExportEvents } from '../export-events';
import { encode } from '../protobuf/writer';
import type { CallOutcome, Collector } from './collector';

const BEAT_MS = 30_000;
/** The OAP forgets properties in time, and may have lost its storage unnoticed. */
const BEATS_PER_PROPERTIES = 10;

type Property = readonly [string, string | number | undefined];

function ipv4Addresses(): string[] {
  try {
    return Object.values(networkInterfaces())
      .flatMap((addresses) => addresses ?? [])
      .filter(({ family, internal }) => family === 'IPv4' && !internal)
      .map(({ address }) => address);
  } catch {
    // Some sandboxes refuse to list them.
    return [];
  }
}

/** Tells the OAP what this instance is, and that it is alive. */
export class Heartbeat {
  private readonly pause = new Pause();
  private state: 'new' | 'running' | 'stopped' = 'new';
  private beatsUntilProperties = 0;

  constructor(
    private readonly collector: Collector,
    private readonly settings: Settings,
    private readonly identity: Identity,
    private readonly events: ExportEvents,
  ) {}

  start(): void {
    if (this.state !== 'new') return;
    this.state = 'running';
    this.collector.onConnect = () => {
      this.beatsUntilProperties = 0;
      this.pause.cutShort();
    };
    void this.run();
  }

  stop(): void {
    this.state = 'stopped';
    this.pause.cutShort();
  }

  private async run(): Promise<void> {
    for (let failures = 0; this.state === 'running';) {
      const outcome = await this.beat();
      if (this.state !== 'running') return;
      if (outcome.verdict === 'accepted' || outcome.unimplemented) {
        failures = 0;
        const reconnected = outcome.verdict === 'accepted' && this.beatsUntilProperties === 0;
        if (!reconnected) await this.pause.wait(BEAT_MS);
        this.beatsUntilProperties--;
      } else {
        this.events.outage('skywalking', outcome.address, outcome.cause);
        await this.pause.wait(backOffMs(++failures, this.collector.addressCount));
      }
    }
  }

  private async beat(): Promise<CallOutcome> {
    if (this.beatsUntilProperties <= 0) {
      const request = this.message(this.properties());
      const outcome = await this.collector.call('ManagementService/reportInstanceProperties', request);
      if (this.state !== 'running' || outcome.verdict === 'outage') return outcome;
      if (outcome.verdict === 'doubtful' && !outcome.unimplemented) return outcome;
      this.beatsUntilProperties = BEATS_PER_PROPERTIES;
    }
    return this.collector.call('ManagementService/keepAlive', this.message([]));
  }

  private properties(): Property[] {
    const { resource } = this.identity;
    const named = {
      'OS Name': osType(),
      hostname: resource['host.name'],
      'Process No.': resource['process.pid'],
      'Node.js version': resource['process.runtime.version'],
      'Agent version': resource['telemetry.sdk.version'],
      'service.version': resource['service.version'],
      ...withoutSecrets(this.settings.resourceAttributes),
      language: 'nodejs',
    };
    return [...Object.entries(named), ...ipv4Addresses().map((address) => ['ipv4', address] as const)];
  }

  /** `InstanceProperties`, which with no properties is also an `InstancePingPkg`. */
  private message(properties: Property[]): Buffer {
    return encode((writer) => {
      writer.string(1, this.identity.service);
      writer.string(2, this.identity.instance);
      for (const [key, value] of properties) {
        if (value === undefined) continue;
        const pair = writer.begin(3);
        writer.string(1, key);
        writer.string(2, String(value));
        writer.end(pair);
      }
    });
  }
}
