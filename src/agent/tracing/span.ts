import type {
  Attributes,
  AttributeValue,
  Link,
  Span as ApiSpan,
  SpanContext,
  SpanStatus,
  TimeInput,
} from '@opentelemetry/api';
import { toEpochMs } from '../base/clock';
import { cuts } from '../base/counts';
import { coreGuard } from '../base/guard';
import { copyText, cutText } from '../base/text';
import { databaseSystemOf } from '../masking/attributes';
import { markDatabaseError } from '../masking/database-error';
import { describeError, errorTypeOf, type ErrorDescription } from '../masking/exception';
import { maskExceptionAttributes, maskFailureText, type Capturing } from '../masking/failure';
import type { Kind } from '../naming/call';
import { copyAttributes, isAttributeKey, toAttributeValue, type AttributeLimits } from './attributes';
import { editableException, type RecordedException } from './editable-exception';
import type { Segment } from './segment';
import { OriginSpanContext } from './span-context';
import { INSPECT, printSummary, type SpanSummary } from './span-summary';

/** The numbers of the OpenTelemetry API. */
export const Status = { UNSET: 0, OK: 1, ERROR: 2 } as const;
export type Status = (typeof Status)[keyof typeof Status];

/** Who made a span. There is one object for each, so it can be compared and cached by identity. */
export interface Scope {
  readonly name: string;
  readonly version?: string;
  /** The application named these spans itself, so no backend renames them. */
  readonly custom?: boolean;
}

/** All that a span needs of the settings. */
export interface SpanSettings extends AttributeLimits, Capturing {
  readonly maxEvents: number;
  readonly maxLinks: number;
  readonly pathNames: boolean;
}

export interface SpanEvent {
  readonly name: string;
  readonly time: number;
  readonly attributes: Attributes;
}

export interface RouterView {
  /** The route that a request is heading for while it is still in middleware. */
  expectedRoute?(): string | undefined;
}

export const SOME_ROUTER: RouterView = {};

/** What code has said outright about a span in SkyWalking's terms, where it is otherwise derived. */
export interface Declared {
  /** Its name is reported as it is. */
  named?: boolean;
  /** Its peer is reported even if it is no Exit span. */
  hasPeer?: boolean;
  layer?: number;
  component?: number;
}

const MAX_NAME_LENGTH = 1024;

let firstSegmentId: string | undefined;

export function toSpanName(name: unknown): string {
  return (typeof name === 'string' && copyText(name, MAX_NAME_LENGTH)) || 'unnamed';
}

/**
 * Times are epoch milliseconds with a fraction. Handlers write to `attributes` directly, and may leave a value
 * `undefined`; the methods are for other people's code, so they check their input and never throw.
 */
export class Span implements ApiSpan {
  /** Its number in the segment. A span past the limit borrows its parent's, so that callees link to a real one. */
  number = 0;
  /** -1 where the parent is outside the segment. */
  parentNumber = -1;
  /** Its parent in another segment of this process, which SkyWalking gets as a cross-thread reference. */
  localParent: Span | undefined = undefined;
  /** OTLP has had it ahead of its segment. */
  sentEarly = false;
  /** Whether it will be reported. One that will not still counts in /metrics. */
  recorded = false;
  endTime = 0;
  status: Status = Status.UNSET;
  statusMessage: string | undefined = undefined;
  /** The last recorded error whose own message was not trusted. */
  maskedError: Pick<ErrorDescription, 'message' | 'withheld'> | undefined = undefined;
  /** The status code of an HTTP response is the only reason for the error, so a backend may judge otherwise. */
  failedByHttpStatus = false;
  events: SpanEvent[] | undefined = undefined;
  links: Link[] | undefined = undefined;
  droppedAttributes = 0;
  droppedEvents = 0;
  droppedLinks = 0;
  skipAnalysis = false;
  /** A client library's own span around requests that have theirs. Those count as the calls, and this does not. */
  wrapsRequest = false;
  /** The library behind it, such as `express`, where the attributes do not tell. */
  library: string | undefined = undefined;
  declared: Declared | undefined = undefined;
  /** A router saw this request, so having no route means that none matched. */
  router: RouterView | undefined = undefined;
  /** Lets a plugin have the last word on a span that somebody else ends. */
  onEnding: (() => void) | undefined = undefined;
  /** Kept by span-names.ts once they are settled. */
  endpoint: string | undefined = undefined;
  peer: string | undefined = undefined;
  readonly #segment: Segment;
  private addedAttributes = 0;
  private ending = false;
  private ended = false;

  constructor(
    segment: Segment,
    readonly scope: Scope,
    public name: string,
    readonly kind: Kind,
    public attributes: Attributes,
    readonly startTime: number,
  ) {
    this.#segment = segment;
    firstSegmentId ??= segment.id;
  }

  /** Not a property, or whatever copies or prints a span would walk into every other request. */
  get segment(): Segment {
    return this.#segment;
  }

  /** Whether it is the first span of this process. */
  get isCold(): boolean {
    return this.number === 0 && this.segment.id === firstSegmentId;
  }

  get spanId(): string {
    return this.segment.spanIds.hex(this.number);
  }

  get isOpen(): boolean {
    return !this.ending;
  }

  private get settings(): SpanSettings {
    return this.segment.owner.settings;
  }

  spanContext(): SpanContext {
    return new OriginSpanContext(this, this.segment.trace, this.spanId, false);
  }

  /** Attributes are left out, because they are masked only at the end. */
  toJSON(): SpanSummary {
    return { name: this.name, traceId: this.segment.trace.w3cId, spanId: this.spanId };
  }

  [INSPECT](): string {
    return printSummary(this.toJSON());
  }

  isRecording(): boolean {
    return this.recorded && !this.ended;
  }

  setAttribute(key: string, given: AttributeValue | undefined): this {
    if (this.ended || !isAttributeKey(key)) return this;
    const value = toAttributeValue(given, this.settings);
    if (value === undefined) return this;
    if (Object.hasOwn(this.attributes, key) || this.addedAttributes++ < this.settings.maxAttributes) {
      this.attributes[key] = value;
    } else {
      this.droppedAttributes++;
      cuts.attribute_count++;
    }
    return this;
  }

  setAttributes(attributes: Attributes | undefined): this {
    if (typeof attributes !== 'object' || attributes === null) return this;
    coreGuard.run(() => Object.keys(attributes).forEach((key) => this.setAttribute(key, attributes[key])));
    return this;
  }

  addEvent(name: string, attributesOrTime?: Attributes | TimeInput, time?: TimeInput): this {
    if (!this.isRecording()) return this;
    coreGuard.run(() => {
      const timeInstead = toEpochMs(attributesOrTime as TimeInput);
      let attributes = timeInstead ? undefined : (attributesOrTime as Attributes | undefined);
      if (attributes?.['exception.message'] ?? attributes?.['exception.stacktrace']) {
        this.noteFailure(attributes['exception.message']);
        maskExceptionAttributes((attributes = { ...attributes }), this.settings);
      }
      this.pushEvent(name, attributes, toEpochMs(time) ?? timeInstead);
    });
    return this;
  }

  private pushEvent(name: string, attributes: Attributes | undefined, time: number | undefined): void {
    const events = (this.events ??= []);
    if (events.length >= this.settings.maxEvents) {
      this.droppedEvents++;
      cuts.event_count++;
      if (name !== 'exception' || events.length === 0) return;
      // An exception takes the place of the latest other event, or else of the latest exception.
      events.splice(
        events.findLastIndex((event) => event.name !== 'exception'),
        1,
      );
    }
    events.push({
      name: toSpanName(name),
      time: time ?? this.segment.now(),
      attributes: copyAttributes(attributes, this.settings),
    });
  }

  addLink(link: Link): this {
    if (!this.isRecording()) return this;
    coreGuard.run(() => {
      const { context, attributes } = link;
      if (!/^[0-9a-f]{32}$/i.test(context.traceId) || !/^[0-9a-f]{16}$/i.test(context.spanId)) return;
      const links = (this.links ??= []);
      if (links.length < this.settings.maxLinks) {
        links.push({ context, attributes: copyAttributes(attributes, this.settings) });
      } else {
        this.droppedLinks++;
        cuts.link_count++;
      }
    });
    return this;
  }

  addLinks(links: Link[] | undefined): this {
    if (Array.isArray(links)) links.forEach((link) => this.addLink(link));
    return this;
  }

  setStatus(status: SpanStatus): this {
    const { code, message: given } =
      coreGuard.run(() => ({ code: status?.code as number, message: status?.message })) ?? {};
    // OK is final, and UNSET never replaces a status.
    if (this.ended || this.status === Status.OK || (code !== Status.OK && code !== Status.ERROR)) return this;
    const hasMessage = code === Status.ERROR && typeof given === 'string';
    this.status = code;
    this.statusMessage = hasMessage ? coreGuard.run(() => this.toStatusMessage(given)) : undefined;
    this.failedByHttpStatus = false;
    return this;
  }

  private toStatusMessage(text: string): string | undefined {
    this.noteFailure(text);
    if (!this.recorded) return undefined;
    return copyText(maskFailureText(text, this.settings), this.settings.maxAttributeLength);
  }

  updateName(name: string): this {
    if (!this.ended) this.name = toSpanName(name);
    return this;
  }

  recordException(error: unknown, time?: TimeInput): void {
    if (!this.ended) coreGuard.run(() => this.recordError(error, time, true));
  }

  /** Marks the span as failed by something thrown: status, message, `error.type` and the exception. */
  fail(error: unknown): void {
    if (this.ended) return;
    this.status = Status.ERROR;
    this.failedByHttpStatus = false;
    this.attributes['error.type'] = errorTypeOf(error);
    this.statusMessage = coreGuard.run(() => this.recordError(error));
  }

  /** For `onSpanEnd` hooks. */
  get exceptions(): RecordedException[] {
    const events = this.events?.filter((event) => event.name === 'exception') ?? [];
    return events.map((event) => editableException(event.attributes, this));
  }

  /** What fails a database call is a database's error on every span that it reaches, even if this one is not sent. */
  private noteFailure(error: unknown): void {
    const { attributes } = this;
    const system = databaseSystemOf(attributes);
    if (system === undefined || !this.isOpen || this.settings.captureStatementLiterals) return;
    markDatabaseError(error, system, attributes['db.query.text'] ?? attributes['db.statement']);
  }

  /** Gives the message that was recorded. */
  private recordError(error: unknown, time?: TimeInput, codeAsType = false): string | undefined {
    this.noteFailure(error);
    if (!this.recorded) return undefined;
    const { attributes, message: whole, causes, withheld } = describeError(error, this.settings, codeAsType);
    const { maxAttributeLength } = this.settings;
    const message = (attributes['exception.message'] = copyText(whole, maxAttributeLength));
    if (causes) {
      // A long stack leaves up to half of the room to its causes.
      const room = Math.max(maxAttributeLength - causes.length, Math.ceil(maxAttributeLength / 2));
      attributes['exception.stacktrace'] = cutText(String(attributes['exception.stacktrace']), room) + causes;
    }
    if (withheld.length > 0) this.maskedError = { message, withheld };
    // A database call has its statement already.
    if (databaseSystemOf(this.attributes) !== undefined) attributes['db.query.text'] = undefined;
    this.pushEvent('exception', attributes, toEpochMs(time));
    return message;
  }

  /** For hooks that run only when the segment turns out to be kept. */
  reopenFor(edit: () => void): void {
    const { ended } = this;
    this.ended = false;
    try {
      edit();
    } finally {
      this.ended = ended;
    }
  }

  end(time?: TimeInput): void {
    if (this.ending) return;
    this.ending = true;
    const given = time === undefined ? undefined : coreGuard.run(() => toEpochMs(time));
    this.endTime = Math.max(given ?? this.segment.now(), this.startTime);
    // Hooks may still edit the span in here.
    this.segment.owner.finishSpan(this);
    this.ended = true;
    // These lead to the request, which a timer that holds the span must not hold too.
    this.onEnding = undefined;
    this.router &&= SOME_ROUTER;
  }
}
