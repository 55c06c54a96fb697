import { performance } from 'node:perf_hooks';
import { epochNow } from '../agent/base/clock';
import { randomId } from '../agent/base/ids';
import { cutText } from '../agent/base/text';
import { startTimer, stopTimer } from '../agent/base/timers';
import { errorTypeOf, framesOf } from '../agent/masking/exception';
import { copyAttributes } from '../agent/tracing/attributes';
import type { EventOptions } from '../agent/tracing/recorders';
import { toSpanName } from '../agent/tracing/span';
import type { Ending } from '../lifecycle/exit';
import type { RecordQueue } from '../reporters';
import { encode } from '../reporters/protobuf/writer';
import type { InstanceEvent } from '../reporters/record-types';
import { Refusals } from '../reporters/refusals';
import { eventEncoder, writeEvent } from '../reporters/skywalking/records';
import type { RecordsHost } from './index';
import { periodOf } from './period';

const RETRY_START_MS = 30_000;
/** The sizes of the OAP's columns. */
const MAX_NAME_LENGTH = 200;
const MAX_TEXT_LENGTH = 2000;

/** What happens to this instance, for SkyWalking. */
export class EventReporter {
  private queue: RecordQueue<InstanceEvent> | undefined = undefined;
  private state: 'new' | 'started' | 'ended' = 'new';
  private retry: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly host: RecordsHost) {}

  report(name: string, options: EventOptions): boolean {
    const { reporters, identity } = this.host;
    this.queue ??= reporters.open('skywalking-events', eventEncoder(identity));
    return this.queue.add(this.eventOf(name, options));
  }

  /** Outside the queue, so that with no OAP there is nothing for a flush or the exit to wait for. */
  reportStart(servingSince: number): void {
    const { oap, identity } = this.host;
    const { resource } = identity;
    const event = this.eventOf('Start', {
      message: 'The service started.',
      parameters: { version: resource['service.version'], node: resource['process.runtime.version'] },
      startTime: new Date(performance.timeOrigin),
      endTime: new Date(servingSince),
    });
    const request = [encode((writer) => writeEvent(writer, event, identity))];
    const refusals = new Refusals();
    const attempt = (): void =>
      void oap.call('EventService/collect', request).then(({ accepted, unimplemented }) => {
        if (this.state !== 'new') return;
        const restMs = unimplemented ? refusals.add() : 0;
        if (!accepted) this.retry = startTimer(attempt, Math.max(RETRY_START_MS, restMs));
        else {
          this.state = 'started';
          this.host.watchExit();
        }
      });
    attempt();
  }

  reportEnd({ crash, code, signal }: Ending): void {
    const { state } = this;
    this.state = 'ended';
    stopTimer(this.retry);
    const parameters = { 'exit.code': code, signal };
    if (crash && state !== 'ended') {
      // Without the error's message, which may hold a statement's values or another secret.
      const type = errorTypeOf(crash.error);
      this.report('Crash', {
        type: 'error',
        message: `The service was ended by ${type} (${crash.origin}).`,
        parameters: {
          ...parameters,
          'error.type': type,
          at: framesOf(crash.error)[0]?.replace(/^\s+at /, ''),
        },
      });
    } else if (state === 'started') {
      this.report('Shutdown', {
        type: code ? 'error' : 'normal',
        message: 'The service stopped.',
        parameters,
      });
    }
  }

  private eventOf(name: string, options: EventOptions): InstanceEvent {
    const { message, type } = options;
    const pairs = Object.entries(copyAttributes(options.parameters, this.host.settings));
    while (JSON.stringify(pairs).length > MAX_TEXT_LENGTH) pairs.pop();
    return {
      uuid: randomId(),
      name: cutText(toSpanName(name), MAX_NAME_LENGTH),
      isError: type === 'error',
      message: typeof message === 'string' ? cutText(message, MAX_TEXT_LENGTH) : '',
      parameters: Object.fromEntries(pairs),
      ...periodOf(options, epochNow()),
    };
  }
}
