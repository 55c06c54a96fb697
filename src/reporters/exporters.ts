import type { Identity } from '../agent/settings/identity';
import type { OtlpSignal } from '../agent/settings/otlp-rows';
import type { Settings } from '../agent/settings/table';
import { DeliveryCounters } from './delivery-counters';
import { ExportEvents } from './export-events';
import type { ExportEvent, ExportRequest, OapReply } from './export-messages';
import { Exporter } from './exporter';
import { otlpTransport } from './otlp/transport';
import { batchBytes, type QueueName } from './queue-kinds';
import { Collector } from './skywalking/collector';
import { skyWalkingTransport } from './skywalking/exporter';
import { Heartbeat } from './skywalking/heartbeat';

const OTLP_SIGNALS: Partial<Record<QueueName, OtlpSignal>> = {
  otlp: 'Traces',
  'otlp-logs': 'Logs',
  'otlp-metrics': 'Metrics',
};

/** Everything that talks to the backends: an exporter for each queue, the heartbeat, and single calls. */
export class Exporters {
  readonly byQueue = new Map<QueueName, Exporter>();
  readonly heartbeat: Heartbeat;
  private readonly collector: Collector;
  private readonly events: ExportEvents;

  constructor(
    private readonly settings: Settings,
    private readonly identity: Identity,
    emit: (event: ExportEvent) => void,
  ) {
    this.events = new ExportEvents(settings, emit);
    this.collector = new Collector(settings);
    this.heartbeat = new Heartbeat(this.collector, settings, identity, this.events);
  }

  open(queue: QueueName, memory: SharedArrayBuffer): void {
    const { settings, identity, collector, events } = this;
    const signal = OTLP_SIGNALS[queue];
    const transport = signal
      ? otlpTransport(settings, identity, signal)
      : skyWalkingTransport(collector, queue);
    const counters = new DeliveryCounters(memory);
    this.byQueue.set(queue, new Exporter(queue, transport, counters, events, batchBytes(queue, settings)));
  }

  handle(request: ExportRequest): void {
    if (request.type === 'send') this.byQueue.get(request.batch.queue)?.add(request.batch);
    else if (request.type === 'open') this.open(request.queue, request.counters);
    else if (request.type === 'hurry') this.byQueue.forEach((exporter) => exporter.hurry(request.forMs));
    else this.byQueue.forEach((exporter) => exporter.lastCall(request.id));
  }

  async call(method: string, given: Uint8Array | Uint8Array[]): Promise<OapReply> {
    const messages = Array.isArray(given) ? given.map((each) => Buffer.from(each)) : Buffer.from(given);
    const { verdict, reply, unimplemented } =
      (await this.collector.call(method, messages).catch(() => undefined)) ?? {};
    return { accepted: verdict === 'accepted', reply, unimplemented };
  }

  stop(): void {
    this.heartbeat.stop();
    this.byQueue.forEach((exporter) => exporter.stop());
    this.collector.close();
  }
}
