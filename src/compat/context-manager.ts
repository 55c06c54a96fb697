import { activeContext, enterContext, ROOT_CONTEXT } from '../agent/base/context';
import { rethrow } from '../agent/base/rethrow';
import { Kind } from '../agent/naming/call';
import type { Span } from '../agent/tracing/span';
import type { Component } from './component';
import type { ContextCarrier } from './context-carrier';
import { OfficialSpan } from './span';
import { SpanType } from './span-enums';
import { spansIn, topOf } from './stack';

const NO_ID = 'N/A';

function currentSpan(): OfficialSpan | undefined {
  const span = topOf(activeContext());
  return span && OfficialSpan.of(span);
}

function openParent(type: SpanType): OfficialSpan | undefined {
  const parent = topOf(activeContext())?.isOpen ? currentSpan() : undefined;
  return parent?.type === type ? parent : undefined;
}

/** Makes spans under the current one, and tells the ids of their trace. */
export class SpanMaker {
  #first = currentSpan();

  newEntrySpan(name: string, carrier?: ContextCarrier, inherit?: Component | Component[]): OfficialSpan {
    const parent = inherit && openParent(SpanType.ENTRY);
    if (parent && [inherit].flat().some((component) => component?.id === parent.component.id)) {
      parent.operation = name;
      return parent;
    }
    const span = this.#make(name, Kind.SERVER);
    return carrier ? span.extract(carrier) : span;
  }

  /** As in the official agent, `component` only decides whether the parent is reused. */
  newExitSpan(name: string, component: Component, inherit?: Component): OfficialSpan {
    const parent = openParent(SpanType.EXIT);
    const span =
      parent?.inherit && parent.inherit.id === component?.id ? parent : this.#make(name, Kind.CLIENT);
    span.inherit = inherit ?? span.inherit;
    return span;
  }

  newLocalSpan(name: string): OfficialSpan {
    return this.#make(name, Kind.INTERNAL);
  }

  traceId(): string {
    return this.#real()?.segment.trace.id ?? NO_ID;
  }

  get segment(): { segmentId: string; relatedTraces: string[] } {
    return { segmentId: this.#real()?.segment.id ?? NO_ID, relatedTraces: [this.traceId()] };
  }

  #real(): Span | undefined {
    return this.#first && OfficialSpan.real(this.#first);
  }

  #make(name: string, kind: Kind): OfficialSpan {
    const span = new OfficialSpan(name, kind);
    this.#first ??= span;
    return span;
  }
}

export const ContextManager = {
  get current(): SpanMaker {
    return new SpanMaker();
  },

  /** Undefined outside a trace, though typed as the official agent types it. */
  get currentSpan(): OfficialSpan {
    return currentSpan()!;
  },

  get hasContext(): boolean {
    return topOf(activeContext()) !== undefined;
  },

  get spans(): OfficialSpan[] {
    return spansIn(activeContext()).map(OfficialSpan.of);
  },

  clear: (span: OfficialSpan): void => span.async(),
  restore: (span: OfficialSpan): void => span.resync(),
  clearAll: (): void => enterContext(ROOT_CONTEXT),

  withSpan<Args extends unknown[], Result>(
    span: OfficialSpan,
    work: (...args: Args) => Result,
    ...args: Args
  ): Result {
    return OfficialSpan.inside(span, () => {
      try {
        return work(...args);
      } catch (error) {
        span.error(error);
        return rethrow(error);
      } finally {
        span.stop();
      }
    });
  },

  withSpanAwait<Args extends unknown[], Result>(
    span: OfficialSpan,
    work: (...args: Args) => Result,
    ...args: Args
  ): Promise<Awaited<Result>> {
    return OfficialSpan.inside(span, async (): Promise<Awaited<Result>> => {
      try {
        return await work(...args);
      } catch (error) {
        span.error(error);
        return rethrow(error);
      } finally {
        span.stop();
      }
    });
  },
};
