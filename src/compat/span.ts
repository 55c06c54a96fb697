import type { Context } from '@opentelemetry/api';
import { activeContext, enterContext, ROOT_CONTEXT, runInContext } from '../agent/base/context';
import { coreGuard } from '../agent/base/guard';
import { createSlot } from '../agent/base/slot';
import { AGENT_NAME, AGENT_VERSION } from '../agent/base/version';
import { isEntry, isExit, type Kind } from '../agent/naming/call';
import { parentIn } from '../agent/tracing/parent';
import { RemoteParent } from '../agent/tracing/remote-parent';
import { running, tracerFor } from '../agent/tracing/running';
import { Status, toSpanName, type Declared, type Scope, type Span } from '../agent/tracing/span';
import { operationName, peerOf } from '../agent/tracing/span-names';
import { componentOf, conventionOf, hasTag } from '../reporters/skywalking/conventions';
import { Component } from './component';
import { ContextCarrier } from './context-carrier';
import { SpanLayer, SpanType } from './span-enums';
import { pushed, without } from './stack';
import type { Tag } from './tag';

export const SCOPE: Scope = { name: AGENT_NAME, version: AGENT_VERSION, custom: true };

const views = createSlot<OfficialSpan>();

function callerIn(carrier: ContextCarrier | undefined): Context | undefined {
  const read = (name: string): unknown => (name === 'sw8' ? carrier?.value : undefined);
  const context = coreGuard.run(() => running.tracer?.propagator.extract(ROOT_CONTEXT, read));
  return context === ROOT_CONTEXT ? undefined : context;
}

/** A span as the official agent shows it. The real one begins at `start`, so one that never starts holds up nothing. */
export class OfficialSpan {
  /** An Exit span with this component that is made inside this one is this one. */
  inherit: Component | undefined = undefined;
  #span: Span | undefined;
  #parent = activeContext();
  #declared: Declared = { named: true, layer: 0, component: 0 };
  /** What was done to it before it began. */
  #early: ((span: Span) => void)[] | undefined = [];
  #earlyTags = new Set<string>();
  #name: string;
  #kind: Kind;
  #peer = '';
  #errored = false;
  #lastError: unknown;
  #depth = 0;

  constructor(name: string, kind: Kind) {
    this.#name = name;
    this.#kind = kind;
  }

  /** The one view of a span, whoever made it. */
  static of(span: Span): OfficialSpan {
    const known = views.get(span);
    if (known) return known;
    const view = new OfficialSpan(span.name, span.kind);
    view.#span = span;
    view.#early = undefined;
    view.#declared = span.declared ??= {};
    view.#depth = 1;
    views.set(span, view);
    return view;
  }

  /** The real span, which this begins if need be. There is none where nothing is traced. */
  static real(view: OfficialSpan): Span | undefined {
    const early = view.#early;
    if (!early) return view.#span;
    view.#early = undefined;
    coreGuard.run(() => {
      const parent = view.#parent;
      const span = tracerFor(parent)?.startSpan(SCOPE, toSpanName(view.#name), view.#kind, {}, parent);
      if (!span) return;
      view.#span = span;
      span.declared = view.#declared;
      views.set(span, view);
      for (const change of early) change(span);
    });
    view.#parent = ROOT_CONTEXT;
    return view.#span;
  }

  /** Runs `work` with the span started and current, and leaves the caller's context as it was. */
  static inside<Result>(view: OfficialSpan, work: () => Result): Result {
    const span = OfficialSpan.real(view);
    // `work` will stop it, in a context that the caller does not share.
    if (view.#depth === 1) view.async();
    view.#depth ||= 1;
    return span ? runInContext(pushed(activeContext(), span), work) : work();
  }

  get type(): SpanType {
    if (isEntry(this.#kind)) return SpanType.ENTRY;
    return isExit(this.#kind) ? SpanType.EXIT : SpanType.LOCAL;
  }

  get id(): number {
    return this.#span?.number ?? -1;
  }

  get startTime(): number {
    return Math.floor(this.#span?.startTime ?? 0);
  }

  get operation(): string {
    return this.#span ? operationName(this.#span) : this.#name;
  }

  set operation(name: string) {
    this.#name = name;
    this.#declared.named = true;
    this.#span?.updateName(name);
  }

  get peer(): string {
    return (this.#span && this.type === SpanType.EXIT && peerOf(this.#span)) || this.#peer;
  }

  set peer(peer: string) {
    this.#peer = peer;
    this.#change((span) => {
      span.peer = peer ? toSpanName(String(peer)) : undefined;
      this.#declared.hasPeer = true;
    });
  }

  get layer(): SpanLayer {
    return this.#declared.layer ?? conventionOf(this.#span!).layer;
  }

  set layer(layer: SpanLayer) {
    if (typeof layer === 'number' && layer in SpanLayer) this.#declared.layer = layer;
  }

  get component(): Component {
    const id = this.#declared.component ?? componentOf(this.#span!, conventionOf(this.#span!));
    return (Object.values(Component) as Component[]).find((known) => known.id === id) ?? new Component(id);
  }

  set component(component: Component) {
    const id = component?.id;
    if (Number.isInteger(id) && id >= 0 && id < 2 ** 31) this.#declared.component = id;
  }

  get errored(): boolean {
    return this.#span ? this.#span.status === Status.ERROR : this.#errored;
  }

  set errored(errored: boolean) {
    this.#errored = errored;
    this.#change((span) => {
      span.status = errored ? Status.ERROR : Status.UNSET;
      span.failedByHttpStatus = false;
    });
  }

  /** Begins the span and makes it the current one. Each further `start` needs a `stop` of its own. */
  start(): void {
    if (++this.#depth === 1) this.resync();
  }

  stop(): void {
    if (--this.#depth !== 0) return;
    this.#span?.end();
    this.async();
  }

  /** Stops being the current span, but stays open. */
  async(): void {
    if (this.#span) enterContext(without(activeContext(), this.#span));
  }

  /** Becomes the current span again. */
  resync(): void {
    const span = OfficialSpan.real(this);
    if (span) enterContext(pushed(activeContext(), span));
  }

  tag(tag: Tag, insert?: boolean): this;
  tag(tag: Tag): this {
    coreGuard.run(() => {
      const { key, val } = tag;
      if (!this.#span) this.#earlyTags.add(key);
      this.#change((span) => span.setAttribute(key, String(val)));
    });
    return this;
  }

  hasTag(key: string): boolean {
    return this.#span ? hasTag(this.#span, key) : this.#earlyTags.has(key);
  }

  log(key: string, value: unknown): this {
    return this.#change((span) => span.addEvent('log', { [key]: String(value) }));
  }

  error(error: unknown): this {
    if (this.#errored && error === this.#lastError) return this;
    this.#errored = true;
    this.#lastError = error;
    return this.#change((span) => span.fail(error));
  }

  /** What makes a callee the child of this span. Its `items` are all the trace headers. */
  inject(): ContextCarrier {
    const span = OfficialSpan.real(this);
    const carrier = new ContextCarrier();
    const headers = coreGuard.run(() => span && running.tracer?.propagator.headersFor(activeContext(), span));
    for (const [key, value] of headers ?? []) {
      if (key === carrier.key) carrier.value = value;
      else carrier.items.push({ key, value });
    }
    return carrier;
  }

  /** Continues the caller's trace. A span that already has a parent gets a link to the caller. */
  extract(carrier: ContextCarrier): this {
    const caller = callerIn(carrier);
    const parent = caller && parentIn(caller);
    if (!caller || !(parent instanceof RemoteParent)) return this;
    if (this.#early) {
      this.#parent = caller;
      return this;
    }
    return this.#change((span) => {
      const { segment } = span;
      if (span !== segment.first || segment.remoteParent || segment.localParent) {
        span.addLink({ context: parent.spanContext() });
      } else {
        Object.assign(segment, {
          trace: parent.trace.withSampling(segment.trace.sampled),
          remoteParent: parent,
        });
      }
    });
  }

  #change(change: (span: Span) => void): this {
    const span = this.#span;
    if (span?.isOpen) coreGuard.run(() => change(span));
    else this.#early?.push(change);
    return this;
  }
}
