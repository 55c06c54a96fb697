import type { Baggage, BaggageEntry, Context } from '@opentelemetry/api';
import { B3_MULTI_HEADERS, b3Fields, parseB3, parseB3Fields } from '../../propagation/b3';
import { formatBaggage, MAX_BAGGAGE_LENGTH, parseBaggage } from '../../propagation/baggage';
import { BESIDE_HEADER } from '../../propagation/beside';
import {
  formatCorrelation,
  formatSw8,
  formatSw8Extension,
  MAX_SW8_LENGTH,
  parseCorrelation,
  parseSw8,
  parseSw8Extension,
} from '../../propagation/sw8';
import {
  formatTraceParent,
  parseTraceParent,
  parseTraceState,
  type TraceParent,
} from '../../propagation/trace-context';
import { BAGGAGE_KEY, withSpan } from '../base/context';
import { cuts } from '../base/counts';
import { SpanIds, toW3cTraceId } from '../base/ids';
import { PASSED_OVER_KEY } from '../base/neighbours';
import { isExit, Kind } from '../naming/call';
import { reportsToSkyWalking } from '../settings/backends';
import type { Instance } from '../settings/identity';
import type { Settings } from '../settings/table';
import type { AllowedHosts } from './allowed-hosts';
import { MapBaggage } from './baggage';
import { parentIn, traceOf, type Parent } from './parent';
import { RemoteParent } from './remote-parent';
import { Span } from './span';
import { operationName, peerOf } from './span-names';
import { Trace } from './trace';

/** Gives a header by its lower-case name: text, bytes, a list of these, or nothing. */
export type HeaderReader = (name: string) => unknown;
/** Lower-case names, with values that are safe in any header. */
export type TraceHeaders = [name: string, value: string][];

const MAX_HEADER_LENGTH = 8192;

const FIELDS = {
  sw8: ['sw8', 'sw8-correlation', 'sw8-x'],
  tracecontext: ['traceparent', 'tracestate'],
  baggage: ['baggage'],
  b3: ['b3'],
  b3multi: [...B3_MULTI_HEADERS],
  none: [],
};
type Format = keyof typeof FIELDS;

function formatsIn(settings: Settings): Format[] {
  const { propagators, otelPropagators } = settings;
  if (propagators) return propagators;
  if (!otelPropagators) return ['sw8', 'tracecontext', 'baggage'];
  const needsSw8 = reportsToSkyWalking(settings) && !otelPropagators.includes('none');
  return needsSw8 ? ['sw8', ...otelPropagators] : otelPropagators;
}

function allowedHostsIn({ propagateTo }: Settings): AllowedHosts | undefined {
  if (!propagateTo) return undefined;
  const { AllowedHosts } = require('./allowed-hosts') as typeof import('./allowed-hosts');
  return new AllowedHosts(propagateTo);
}

/** A message's header can hold anything, even a table that throws when it is made into text. */
function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  return typeof value === 'number' ? String(value) : '';
}

function readText(read: HeaderReader, name: string, maxLength = MAX_HEADER_LENGTH): string | undefined {
  const value = read(name);
  if (value === undefined || value === null) return undefined;
  const text = Array.isArray(value) ? value.map(textOf).join() : textOf(value);
  if (text.length <= maxLength) return text;
  cuts.header_size++;
  return undefined;
}

/** Turns trace headers into a context and back. */
export class Propagator {
  readonly fields: readonly string[];
  private readonly usesSw8: boolean;
  private readonly usesTraceContext: boolean;
  private readonly usesBaggage: boolean;
  private readonly usesB3: boolean;
  private readonly usesB3Multi: boolean;
  private readonly allowedHosts: AllowedHosts | undefined;

  constructor(
    settings: Settings,
    private readonly identity: Instance,
  ) {
    const formats = new Set(formatsIn(settings));
    this.fields = [...formats].flatMap((format) => FIELDS[format]);
    this.usesSw8 = formats.has('sw8');
    this.usesTraceContext = formats.has('tracecontext');
    this.usesBaggage = formats.has('baggage');
    this.usesB3 = formats.has('b3');
    this.usesB3Multi = formats.has('b3multi');
    this.allowedHosts = allowedHostsIn(settings);
  }

  /** Adds the caller and its baggage to a context. A missing or malformed header adds nothing. */
  extract(context: Context, read: HeaderReader): Context {
    const beside = this.usesSw8 ? readText(read, BESIDE_HEADER, 16) : undefined;
    if (beside) context = context.setValue(PASSED_OVER_KEY, beside);
    const parent = this.readParent(read, beside);
    if (parent) context = withSpan(context, parent);
    const baggage = this.usesBaggage && readText(read, 'baggage', MAX_BAGGAGE_LENGTH);
    if (!baggage) return context;
    return context.setValue(BAGGAGE_KEY, new MapBaggage(parseBaggage(baggage) as Map<string, BaggageEntry>));
  }

  /**
   * The headers that make the callee a child of `parent`, by default the context's span. There are none for a host
   * that is to get none; `address` names the host where the span does not.
   */
  headersFor(
    context: Context,
    parent: Parent | undefined = parentIn(context),
    address?: string,
  ): TraceHeaders {
    const headers: TraceHeaders = [];
    const { allowedHosts } = this;
    if (parent instanceof Span && parent.segment.trace.staysHere) return headers;
    if (
      allowedHosts &&
      parent instanceof Span &&
      isExit(parent.kind) &&
      !allowedHosts.allows(parent, address)
    )
      return headers;
    if (parent && this.usesSw8) this.addSw8(headers, parent);
    if (parent) this.addIds(headers, parent);
    const baggage = this.usesBaggage && (context.getValue(BAGGAGE_KEY) as Baggage | undefined);
    if (baggage) {
      const { header, leftOut } = formatBaggage(baggage.getAllEntries());
      cuts.header_size += leftOut;
      if (header !== '') headers.push(['baggage', header]);
    }
    return headers;
  }

  private readParent(read: HeaderReader, beside: string | undefined): RemoteParent | undefined {
    const sw8Header = this.usesSw8 ? readText(read, 'sw8', MAX_SW8_LENGTH) : undefined;
    const w3cHeader = this.usesTraceContext ? readText(read, 'traceparent') : undefined;
    let traceParent = w3cHeader ? parseTraceParent(w3cHeader) : undefined;
    let w3c = traceParent ?? this.readB3(read);
    let sw8 = sw8Header ? parseSw8(sw8Header) : undefined;
    const mappedId = sw8 && toW3cTraceId(sw8.traceId);
    if (sw8 && beside && w3c?.spanId === beside) w3c = traceParent = undefined;
    // They disagree when a hop in between knew only W3C and passed on a stale sw8.
    if (w3c && w3c.traceId !== mappedId) sw8 = undefined;

    let trace: Trace;
    const randomId = w3c !== undefined && (w3c.flags & 2) !== 0;
    if (sw8) trace = new Trace(sw8.traceId, mappedId!, sw8.sampled, randomId);
    else if (w3c) trace = new Trace(w3c.traceId, w3c.traceId, (w3c.flags & 1) !== 0, randomId);
    else return undefined;

    if (traceParent) trace.traceState = parseTraceState(readText(read, 'tracestate'));
    const correlation = this.usesSw8 && readText(read, 'sw8-correlation');
    if (correlation) trace.correlation = parseCorrelation(correlation);
    const extensionHeader = sw8 && readText(read, 'sw8-x');
    const extension = extensionHeader ? parseSw8Extension(extensionHeader) : undefined;
    trace.skipAnalysis = extension?.skipAnalysis ?? false;

    // traceparent names the nearest span that OTLP knows, which may belong to a proxy in between.
    const spanId = w3c?.spanId ?? new SpanIds(sw8!.segmentId).hex(sw8!.spanNumber);
    return new RemoteParent(trace, spanId, sw8, extension?.sentAt);
  }

  /** Either form is read, whichever is written. */
  private readB3(read: HeaderReader): TraceParent | undefined {
    if (!this.usesB3 && !this.usesB3Multi) return undefined;
    const single = readText(read, 'b3');
    return (single && parseB3(single)) || parseB3Fields(B3_MULTI_HEADERS.map((name) => readText(read, name)));
  }

  private addIds(headers: TraceHeaders, parent: Parent): void {
    const { w3cId, w3cFlags, traceState } = traceOf(parent);
    const ids = { traceId: w3cId, spanId: parent.spanId, flags: w3cFlags };
    if (this.usesTraceContext) {
      headers.push(['traceparent', formatTraceParent(ids)]);
      if (traceState !== undefined) headers.push(['tracestate', traceState]);
    }
    if (this.usesB3) headers.push(['b3', b3Fields(ids).join('-')]);
    if (this.usesB3Multi) b3Fields(ids).forEach((value, i) => headers.push([B3_MULTI_HEADERS[i]!, value]));
  }

  private addSw8(headers: TraceHeaders, parent: Parent): void {
    const trace = traceOf(parent);
    const sw8 = !(parent instanceof Span)
      ? parent.sw8
      : {
          sampled: trace.sampled,
          traceId: trace.id,
          segmentId: parent.segment.id,
          spanNumber: parent.number,
          service: this.identity.service,
          instance: this.identity.instance,
          endpoint: operationName(parent.segment.first),
          peer: (parent.kind !== Kind.SERVER && peerOf(parent)) || '',
        };
    if (!sw8) return;
    headers.push(['sw8', formatSw8(sw8)]);
    if (trace.correlation?.size) headers.push(['sw8-correlation', formatCorrelation(trace.correlation)]);
    const { skipAnalysis } = trace;
    const sentAt = parent instanceof Span && parent.kind === Kind.PRODUCER ? parent.startTime : undefined;
    if (skipAnalysis || sentAt) headers.push(['sw8-x', formatSw8Extension({ skipAnalysis, sentAt })]);
  }
}
