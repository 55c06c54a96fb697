import type { Attributes, Context } from '@opentelemetry/api';
import { cutText } from '../../agent/base/text';
import { describeSql } from '../../agent/masking/statement';
import { Kind } from '../../agent/naming/call';
import { BLOCKING } from '../../agent/naming/database';
import type { Interception } from '../../agent/patching/patcher';
import type { Outcome } from '../../agent/patching/settle';
import type { Scope, Span } from '../../agent/tracing/span';
import type { Tracer } from '../../agent/tracing/tracer';

export interface DatabaseServer {
  /** OpenTelemetry's `db.system.name`. */
  readonly system: string;
  readonly host: string | undefined;
  readonly port: number | undefined;
  readonly database: string | undefined;
}

export interface DatabaseOperation {
  /** The span's name. */
  readonly summary?: string;
  /** Becomes a metric label, so it must come from a small set. */
  readonly operation?: string;
  readonly text?: string;
  /** It waits on purpose, so its duration says nothing of the server. */
  readonly blocking?: boolean;
  /** If it began before now. */
  readonly startTime?: number;
}

/** What one database call means as a span, whichever driver makes it. */
export class DatabaseCall implements Outcome, Interception {
  readonly span: Span;

  constructor(
    tracer: Tracer,
    scope: Scope,
    server: DatabaseServer,
    call: DatabaseOperation,
    context: Context,
  ) {
    const attributes: Attributes = {
      'db.system.name': server.system,
      'db.namespace': server.database,
      'db.operation.name': call.operation,
      'db.query.summary': call.summary,
      'db.query.text': call.text,
      'server.address': server.host,
      'server.port': server.port,
    };
    if (call.blocking) attributes[BLOCKING] = true;
    const name = call.summary ?? server.database ?? server.system;
    this.span = tracer.startSpan(scope, name, Kind.CLIENT, attributes, context, call.startTime);
  }

  succeeded(): void {
    this.span.end();
  }

  threw(error: unknown): void {
    this.failed(error);
  }

  failed(error: unknown): void {
    const { span } = this;
    if (!span.isOpen) return;
    try {
      span.fail(error);
      // The server's own code: pg's SQLSTATE comes with a severity, MySQL's number with a state.
      const { code, severity, errno, sqlState } = (error ?? {}) as Record<string, unknown>;
      const status = severity ? code : sqlState ? errno : undefined;
      if (status !== undefined) span.attributes['db.response.status_code'] = String(status);
    } finally {
      span.end();
    }
  }
}

// Never the value's own toString or toJSON: that would run the application's code a second time.
function parameterText(value: unknown): string {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString();
  if (value instanceof Uint8Array) return `<${value.length} bytes>`;
  if (Array.isArray(value)) return `<${value.length} items>`;
  return Object(value) === value ? '<object>' : String(value);
}

function recordParameters(span: Span, values: object, maxLength: number): void {
  let room = maxLength;
  for (const [key, value] of Object.entries(values)) {
    if (room <= 0) return;
    const text = cutText(parameterText(value), room);
    span.setAttribute(`db.query.parameter.${key}`, text);
    room -= text.length + 1;
  }
}

/** The statement's literals are masked when the span ends, as on any span. */
export function startSqlCall(
  tracer: Tracer,
  scope: Scope,
  server: DatabaseServer,
  sql: unknown,
  values: unknown,
  context: Context,
): DatabaseCall {
  const { settings } = tracer;
  const described: DatabaseOperation =
    typeof sql === 'string' ? describeSql(cutText(sql, settings.maxAttributeLength), server.system) : {};
  const operation = described.operation === 'LISTEN' ? { ...described, blocking: true } : described;
  const call = new DatabaseCall(tracer, scope, server, operation, context);
  if (settings.sqlTraceParameters && call.span.recorded && typeof values === 'object' && values !== null) {
    recordParameters(call.span, values, settings.sqlParametersMaxLength);
  }
  return call;
}
