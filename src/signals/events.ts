import { performance } from 'node:perf_hooks';
import { copyAttributes, cutText } from '../agent/attributes';
import { epochNow } from '../agent/clock';
import { errorTypeOf, framesOf } from '../agent/exception';
import { randomId } from '../agent/ids';
import { toSpanName } from '../agent/span';
import { startTimer, stopTimer } from '../agent/timers';
import type { EventOptions } from '../agent/outlets';
import type { Ending } from '../lifecycle/exit';
import type { Inlet } from '../reporters';
import { encode } from '../reporters/protobuf/writer';
import { eventEncoder, writeEvent } from '../reporters/skywalking/records';
import type { SignalsHost } from './index';
import { periodOf } from './period';
import type { InstanceEvent } from '../agent/records';

const RETRY_START_MS = 30_000;
/** The sizes of the OAP's columns. */
const MAX_NAME_LENGTH = 200;
const MAX_TEXT_LENGTH = 2000;

/** What happens to this instance, for SkyWalking. */
export class EventReporter {
  private inlet: Inlet<InstanceEvent> | undefined = undefined;
  private state: 'new' | 'started' | 'unwanted' | 'ended' = 'new';
  private retry: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly host: SignalsHost) {}

  report(name: string, options: EventOptions): boolean {
    const { reporters, identity } = this.host;
    this.inlet ??= reporters.open('skywalking-events', eventEncoder(identity));
    return this.inlet.add(this.eventOf(name, options));
  }

  /** Outside the queue, so that with no OAP there is nothing for a flush or the exit to wait for. */
  reportStart(servingSince: number): void {
    const { reporters, identity } = this.host;
    const { resource } = identity;
    const event = this.eventOf('Start', {
      message: 'The service started.',
      parameters: { version: resource['service.version'], node: resource['process.runtime.version'] },
      startTime: new Date(performance.timeOrigin),
      endTime: new Date(servingSince),
    });
    const request = [encode((writer) => writeEvent(writer, event, identity))];
    const attempt = (): void =>
      void reporters.call('EventService/collect', request).then(({ accepted, unimplemented }) => {
        if (this.state !== 'new') return;
        if (unimplemented) this.state = 'unwanted';
        else if (!accepted) this.retry = startTimer(attempt, RETRY_START_MS);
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
    if (crash && (state === 'new' || state === 'started')) {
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
