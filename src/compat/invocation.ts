import { setImmediate } from 'node:timers/promises';
import type { Attributes, Context } from '@opentelemetry/api';
import { monotonicNow } from '../agent/base/clock';
import { activeContext, ROOT_CONTEXT, withSpan } from '../agent/base/context';
import { coreGuard } from '../agent/base/guard';
import { rethrow } from '../agent/base/rethrow';
import { Kind } from '../agent/naming/call';
import type { HeaderReader } from '../agent/tracing/propagator';
import { running } from '../agent/tracing/running';
import { toSpanName, type Span } from '../agent/tracing/span';
import { flush } from '../api/control';
import { failByStatus, methodAttribute } from '../plugins/handlers/http';
import type { Component } from './component';
import { SCOPE } from './span';
import { SpanLayer } from './span-enums';

/** What called a function. */
export interface Trigger {
  readonly component: Component;
  /** For an HTTP trigger, the path. */
  readonly name: string;
  readonly peer: string | undefined;
  readonly read: HeaderReader;
  readonly request?: { readonly method?: string; readonly origin?: string; readonly query?: string };
  readonly attributes?: Attributes;
}

/** Left for the function to answer in. */
const RESERVE_MS = 200;
/** While the backend is away, every invocation would otherwise wait for the whole deadline. */
const WAIT_AFTER_FAILURE_MS = 250;

let lastEndedAt = -Infinity;
let lastDeliveryFailed = false;

export function readerOf(headers: unknown): HeaderReader {
  const entries =
    headers instanceof Object && Symbol.iterator in headers
      ? [...(headers as Headers)]
      : Object.entries(headers ?? {});
  return (name) => entries.find(([key]) => key.toLowerCase() === name)?.[1];
}

function requestAttributes({ request, name }: Trigger): Attributes {
  if (!request) return {};
  const { method, origin = '', query } = request;
  const url = URL.canParse(origin) ? new URL(origin) : undefined;
  return {
    'http.request.method': methodAttribute(method ?? ''),
    'url.scheme': url?.protocol.slice(0, -1),
    'server.address': url?.hostname,
    'server.port': url?.port ? Number(url.port) : undefined,
    'url.path': toSpanName(name),
    'url.query': query || undefined,
  };
}

/** One call of a serverless function: its Entry span, and delivery before the process is frozen. */
export class Invocation {
  /** The handler runs in this. */
  context: Context = activeContext();
  private span: Span | undefined;
  private readonly settings = running.tracer?.settings;
  private readonly idleMs = monotonicNow() - lastEndedAt;
  private ending: Promise<void> | undefined;

  constructor(
    describe: () => Trigger,
    private readonly msLeft?: () => number | undefined,
  ) {
    coreGuard.run(() => {
      const { tracer } = running;
      if (!tracer) return;
      const trigger = describe();
      // From the root: a runtime chains each invocation to the one before.
      const caller = tracer.propagator.extract(ROOT_CONTEXT, trigger.read);
      const span = tracer.startSpan(
        SCOPE,
        toSpanName(trigger.name),
        Kind.SERVER,
        requestAttributes(trigger),
        caller,
      );
      if (trigger.request && !tracer.settings.pathNames) span.name = tracer.endpoints.forPath(span.name);
      span.setAttributes(trigger.attributes);
      span.peer = toSpanName(trigger.peer || 'Unknown');
      span.declared = { named: true, hasPeer: true, layer: SpanLayer.HTTP, component: trigger.component.id };
      this.span = span;
      this.context = withSpan(caller, span);
    });
  }

  /** Only the first call counts. It never rejects. */
  end(error: unknown, statusOf: () => unknown): Promise<void> {
    return (this.ending ??= this.finish(error, statusOf).catch((fault) => coreGuard.fault(fault)));
  }

  private async finish(error: unknown, statusOf: () => unknown): Promise<void> {
    const { span } = this;
    if (!span) return;
    coreGuard.run(() => {
      if (error) span.fail(error);
      if (span.attributes['url.path'] === undefined) return;
      const status = error ? 500 : Number(statusOf());
      if (!Number.isInteger(status) || status < 100) return;
      span.attributes['http.response.status_code'] = status;
      if (status >= 500) failByStatus(span, status);
    });
    span.end();
    const { awsLambdaFlush, traceTimeout } = this.settings!;
    if (awsLambdaFlush >= 0 && this.idleMs >= awsLambdaFlush * 1000) await this.deliver(span, traceTimeout);
    lastEndedAt = monotonicNow();
  }

  private async deliver({ segment }: Span, timeoutMs: number): Promise<void> {
    // A call that has just been answered may end its span in this turn of the event loop.
    await setImmediate();
    // Work that nobody awaited would hold the whole segment back.
    const further = running.tracer?.openSegments
      .openedBefore(Infinity)
      .filter(({ origin }) => origin === segment);
    const spans = [segment, ...(further ?? [])].flatMap((each) => each.spans);
    for (const open of spans.filter((span) => span.isOpen).reverse()) {
      open.setAttribute('contrail.unfinished', 'function returned').end();
    }
    const wanted = lastDeliveryFailed ? WAIT_AFTER_FAILURE_MS : timeoutMs;
    const left = (this.msLeft?.() ?? Infinity) - RESERVE_MS;
    lastDeliveryFailed = !(await flush(Math.max(0, Math.min(wanted, left))));
  }
}

/** Passes on what a handler gave, once `end` has heard of it and is done. */
export async function endAfter(
  result: unknown,
  end: (error: unknown, value?: unknown) => Promise<void>,
): Promise<unknown> {
  let value: unknown;
  try {
    value = await result;
  } catch (error) {
    await end(error || new Error(String(error)));
    return rethrow(error);
  }
  await end(undefined, value);
  return value;
}

/** Calls a handler, and turns what it throws into a rejection. */
export function attempt(call: () => unknown): { result: unknown; isPromise: boolean } {
  try {
    const result = call();
    return { result, isPromise: typeof (result as PromiseLike<unknown> | undefined)?.then === 'function' };
  } catch (error) {
    return { result: Promise.reject(error), isPromise: true };
  }
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- Handlers written for the official types have untyped parameters.
export type Handler = (...args: any[]) => any;

export interface Wrapper {
  wrap(handler: Handler): Handler;
}
