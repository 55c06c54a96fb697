import type { Context } from '@opentelemetry/api';
import { withSpan } from '../../../agent/base/context';
import { maskGraphqlMessage } from '../../../agent/masking/graphql';
import { Kind } from '../../../agent/naming/call';
import type { Outcome } from '../../../agent/patching/settle';
import { tracerFor } from '../../../agent/tracing/running';
import { toSpanName, type Scope, type Span } from '../../../agent/tracing/span';
import { documentText, operationIn, type Document } from './document';

interface ResultError {
  readonly message?: string;
  readonly originalError?: unknown;
}

interface Result {
  readonly errors?: readonly ResultError[];
  /** With `@defer` and `@stream`. */
  readonly initialResult?: Result;
}

export interface Request {
  readonly document: Document;
  readonly operationName?: unknown;
}

/** What the execution of one GraphQL operation means as a span. */
export class Operation implements Outcome {
  private constructor(
    private readonly span: Span,
    /** The resolvers run in this. */
    readonly context: Context,
  ) {}

  static start(scope: Scope, { document, operationName }: Request, caller: Context): Operation | undefined {
    const tracer = tracerFor(caller);
    // graphql has its own complaint about a missing document.
    if (!tracer || !Array.isArray(document?.definitions)) return undefined;
    const operation = operationIn(document, operationName);
    const type = operation?.operation;
    const name = operation?.name && toSpanName(operation.name.value);
    const attributes = { 'graphql.operation.type': type, 'graphql.operation.name': name };
    const title = toSpanName(name ? `${type} ${name}` : (type ?? 'GraphQL operation'));
    const span = tracer.startSpan(scope, title, Kind.INTERNAL, attributes, caller);
    span.library = 'graphql';
    if (span.recorded) span.attributes['graphql.document'] = documentText(document, tracer.settings);
    return new Operation(span, withSpan(caller, span));
  }

  succeeded(value: unknown): void {
    const result = value as Result | undefined;
    const errors = (result?.initialResult ?? result)?.errors;
    if (!errors?.length) return this.span.end();
    this.span.attributes['graphql.error.count'] = errors.length;
    const [first] = errors as [ResultError];
    // What graphql says about a value is masked as graphql's error, whichever error lies behind it.
    const message = String(first.message);
    this.failed(maskGraphqlMessage(message, true) === message ? (first.originalError ?? first) : first);
  }

  failed(error: unknown): void {
    try {
      if (this.span.isOpen) this.span.fail(error);
    } finally {
      this.span.end();
    }
  }
}
