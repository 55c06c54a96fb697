import type { Context, TextMapGetter, TextMapPropagator, TextMapSetter } from '@opentelemetry/api';
import { coreGuard } from '../agent/base/guard';
import { running, tracerFor } from '../agent/tracing/running';

export class AgentTextMapPropagator implements TextMapPropagator {
  inject(context: Context, carrier: unknown, setter: TextMapSetter): void {
    const headers = coreGuard.run(() => tracerFor(context)?.propagator.headersFor(context));
    for (const [name, value] of headers ?? []) setter.set(carrier, name, value);
  }

  extract(context: Context, carrier: unknown, getter: TextMapGetter): Context {
    const read = (name: string): unknown => getter.get(carrier, name);
    return coreGuard.run(() => running.tracer?.propagator.extract(context, read)) ?? context;
  }

  fields(): string[] {
    return [...(running.tracer?.propagator.fields ?? [])];
  }
}
