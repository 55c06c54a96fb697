import type { Context } from '@opentelemetry/api';
import { epochNow } from '../agent/base/clock';
import { cutText } from '../agent/base/text';
import { Patcher } from '../agent/patching/patcher';
import { reportsToSkyWalking } from '../agent/settings/backends';
import { LINE_LEVELS, LOG_SOURCES, type LineLevel, type LogSource } from '../agent/settings/log-lines';
import { parentIn } from '../agent/tracing/parent';
import { recorders, type LineNames } from '../agent/tracing/recorders';
import type { RecordQueue } from '../reporters';
import type { LogRecord } from '../reporters/record-types';
import { watchConsole } from './console-lines';
import type { RecordsHost } from './index';

const MAX_HELD_LINES = 200;
/** A longer line is not taken apart. */
const MAX_JSON_LENGTH = 256 * 1024;

/** Takes the application's log lines to their queues. */
export class LogReporter {
  private readonly queues: RecordQueue<LogRecord>[] = [];
  private readonly patcher = new Patcher('console');
  /** A log makes its service known to the backend, so these wait until the process turns out to be one. */
  private held: LogRecord[] | undefined;

  constructor(
    private readonly host: RecordsHost,
    mayBeNoService: boolean,
  ) {
    const { settings, identity, reporters } = host;
    this.held = mayBeNoService ? [] : undefined;
    if (settings.logReporterActive && reportsToSkyWalking(settings)) {
      const { logEncoder } =
        require('../reporters/skywalking/records') as typeof import('../reporters/skywalking/records');
      this.queues.push(reporters.open('skywalking-logs', logEncoder(identity)));
    }
    if (settings.logsExporter?.includes('otlp')) {
      const { logEncoder } = require('../reporters/otlp/logs') as typeof import('../reporters/otlp/logs');
      this.queues.push(reporters.open('otlp-logs', logEncoder(settings)));
    }
    if (this.queues.length === 0) return;
    for (const source of settings.logReporterSources ?? LOG_SOURCES) {
      recorders.logs[source] = (level, text, context, names) =>
        this.take(source, level, text, context, names);
    }
    if (recorders.logs.console) watchConsole(this.patcher, recorders.logs.console);
  }

  release(): void {
    const { held = [] } = this;
    this.held = undefined;
    for (const record of held) this.send(record);
  }

  stop(): void {
    recorders.logs = {};
    this.patcher.remove();
  }

  private take(source: LogSource, level: LineLevel, line: string, context: Context, names?: LineNames): void {
    const { logReporterLevel, maxAttributeLength } = this.host.settings;
    if (LINE_LEVELS.indexOf(level) < LINE_LEVELS.indexOf(logReporterLevel)) return;
    const whole = line.trimEnd();
    if (whole === '') return;
    const text = cutText(whole, maxAttributeLength);
    const hasFields = source !== 'console' && whole.startsWith('{') && whole.endsWith('}');
    const record: LogRecord = {
      time: epochNow(),
      source,
      level,
      levelName: (names?.level ?? level).toUpperCase(),
      text,
      isJson: hasFields && text === whole,
      json: hasFields && whole.length <= MAX_JSON_LENGTH ? whole : undefined,
      messageKey: names?.messageKey ?? 'msg',
      parent: parentIn(context),
    };
    if (!this.held) this.send(record);
    else if (this.held.length < MAX_HELD_LINES) this.held.push(record);
    else for (const queue of this.queues) queue.countDropped('queue_full');
  }

  private send(record: LogRecord): void {
    for (const queue of this.queues) queue.add(record);
    this.host.queued();
  }
}
