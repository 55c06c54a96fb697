import { log, messageOf } from '../../agent/log';
import { Ledger } from '../ledger';
import { batchBytes, type LaneName, type Notice, type Order, type SenderSetup } from '../messages';
import { otlpTransport } from '../otlp/transport';
import { Collector } from '../skywalking/collector';
import { Heartbeat } from '../skywalking/heartbeat';
import { StreamTransport } from '../skywalking/streams';
import { SegmentTransport } from '../skywalking/transport';
import { deliverBlocking } from './courier';
import { Lane } from './lane';
import { Messenger } from './messenger';
import { Scrapes } from './scrapes';
import type { Transport } from './transport';

function orNone<Item>(work: () => Item[]): Item[] {
  try {
    return work();
  } catch (error) {
    log.info(`Cannot deliver at the end of the process: ${messageOf(error)}`);
    return [];
  }
}

/** Owns everything that touches the network. It runs in a thread of its own wherever it can. */
export class Sender {
  private readonly lanes = new Map<LaneName, Lane>();
  private readonly collector: Collector;
  private readonly heartbeat: Heartbeat;
  private readonly messenger: Messenger;
  private readonly scrapes: Scrapes;

  constructor(
    private readonly setup: SenderSetup,
    private readonly notify: (notice: Notice) => void,
  ) {
    const { settings, identity, ledgers } = setup;
    this.messenger = new Messenger(settings, notify);
    this.collector = new Collector(settings);
    this.heartbeat = new Heartbeat(this.collector, settings, identity, this.messenger);
    this.scrapes = new Scrapes(settings.metricsHost, notify);
    for (const [name, memory] of ledgers) this.open(name, memory);
  }

  obey(order: Order): void {
    if (order.type === 'send') this.lanes.get(order.batch.lane)?.add(order.batch);
    else if (order.type === 'open') this.open(order.lane, order.ledger);
    else if (order.type === 'announce') this.heartbeat.start();
    else if (order.type === 'call') void this.call(order);
    else if (order.type === 'hurry') this.lanes.forEach((lane) => lane.hurry(order.forMs));
    else if (order.type === 'lastCall') this.lanes.forEach((lane) => lane.lastCall(order.id));
    else this.scrapes.obey(order);
  }

  /** For the end of the process, when this runs in the main thread. */
  deliverNow(msLeft: () => number): void {
    const lanes = [...this.lanes.values()];
    // A lane whose certificate cannot be read must not hold back the other.
    const packed = lanes.map((lane) => orNone(() => lane.pack()));
    if (packed.every((deliveries) => deliveries.length === 0)) return;
    // Node's permission model, for one, may allow no thread at all.
    orNone(() => deliverBlocking(packed, msLeft)).forEach((count, i) => lanes[i]!.acknowledge(count));
  }

  stop(): void {
    this.scrapes.stop();
    this.heartbeat.stop();
    this.lanes.forEach((lane) => lane.stop());
    this.collector.close();
  }

  private open(name: LaneName, memory: SharedArrayBuffer): void {
    const { collector, messenger } = this;
    const { settings, identity } = this.setup;
    const transports: Record<LaneName, () => Transport> = {
      skywalking: () => new SegmentTransport(collector),
      'skywalking-logs': () => new StreamTransport(collector, 'LogReportService/collect'),
      'skywalking-events': () => new StreamTransport(collector, 'EventService/collect'),
      'skywalking-attached': () => new StreamTransport(collector, 'SpanAttachedEventReportService/collect'),
      otlp: () => otlpTransport(settings, identity),
      'otlp-logs': () => otlpTransport(settings, identity, 'Logs'),
      'otlp-metrics': () => otlpTransport(settings, identity, 'Metrics'),
    };
    this.lanes.set(
      name,
      new Lane(name, transports[name](), new Ledger(memory), messenger, batchBytes(name, settings)),
    );
  }

  private async call({ id, method, request }: Extract<Order, { type: 'call' }>): Promise<void> {
    const messages = Array.isArray(request) ? request.map((each) => Buffer.from(each)) : Buffer.from(request);
    const { verdict, reply, unimplemented } =
      (await this.collector.call(method, messages).catch(() => undefined)) ?? {};
    this.notify({ type: 'reply', id, answer: { accepted: verdict === 'accepted', reply, unimplemented } });
  }
}
