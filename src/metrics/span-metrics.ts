import { Kind } from '../agent/naming/call';
import { isIdleWait } from '../agent/naming/database';
import type { Span } from '../agent/tracing/span';
import { hasSpanHooks } from '../agent/tracing/span-hooks';
import { routeOf } from '../agent/tracing/span-names';
import { DurationHistogram, STANDARD_BOUNDS } from './duration-histogram';
import type { Family } from './family';
import { metricsGuard } from './support';

/** Counting many spans in a row, with the histograms in the CPU's caches, is cheaper than each at its end. */
const SPANS_PER_RUN = 64;

const HTTP_SERVER = {
  name: 'http_server_request_duration_seconds',
  help: 'Duration of the HTTP requests served.',
  bounds: STANDARD_BOUNDS,
  labelNames: ['http_request_method', 'url_scheme', 'error_type', 'http_response_status_code', 'http_route'],
};

const HTTP_CLIENT = {
  name: 'http_client_request_duration_seconds',
  help: 'Duration of the HTTP requests made.',
  bounds: STANDARD_BOUNDS,
  labelNames: [
    'http_request_method',
    'error_type',
    'http_response_status_code',
    'server_port',
    'server_address',
  ],
};

const DATABASE = {
  name: 'db_client_operation_duration_seconds',
  help: 'Duration of database operations.',
  bounds: [0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10],
  labelNames: [
    'db_system_name',
    'error_type',
    'server_port',
    'server_address',
    'db_namespace',
    'db_operation_name',
  ],
};

const DATABASE_WAIT = {
  name: 'contrail_db_blocking_wait_seconds',
  help: 'Duration of database commands that wait on purpose.',
  bounds: [0.01, 0.1, 1, 5, 10, 30, 60],
  labelNames: DATABASE.labelNames,
};

/** Durations taken from the attributes of spans, so that it does not matter which instrumentation made them. */
export class SpanMetrics {
  private readonly httpServer: DurationHistogram;
  private readonly httpClient: DurationHistogram;
  private readonly database: DurationHistogram;
  private readonly databaseWait: DurationHistogram;
  private uncounted: Span[] = [];

  constructor(maxSeries: number) {
    this.httpServer = new DurationHistogram(HTTP_SERVER, maxSeries);
    this.httpClient = new DurationHistogram(HTTP_CLIENT, maxSeries);
    this.database = new DurationHistogram(DATABASE, maxSeries);
    this.databaseWait = new DurationHistogram(DATABASE_WAIT, maxSeries);
  }

  record(span: Span): void {
    if (span.kind !== Kind.SERVER && span.kind !== Kind.CLIENT) return;
    // A hook may edit the span next, and that is meant for the trace alone.
    if (this.uncounted.push(span) >= SPANS_PER_RUN || hasSpanHooks()) this.countAll();
  }

  snapshot(): Family[] {
    this.countAll();
    return [
      this.httpServer.snapshot(),
      this.httpClient.snapshot(),
      this.database.snapshot(),
      this.databaseWait.snapshot(),
    ];
  }

  countAll(): void {
    const spans = this.uncounted;
    this.uncounted = [];
    for (const span of spans) {
      try {
        this.count(span);
      } catch (error) {
        metricsGuard.fault(error);
      }
    }
  }

  private count(span: Span): void {
    const { kind, attributes } = span;
    const seconds = (span.endTime - span.startTime) / 1000;
    const method = attributes['http.request.method'];
    const status = attributes['http.response.status_code'];
    const error = attributes['error.type'];

    if (kind === Kind.SERVER) {
      if (method === undefined) return;
      this.httpServer.observe(
        [method, attributes['url.scheme'], error, status, routeOf(span)],
        seconds,
        span,
      );
      return;
    }
    const address = attributes['server.address'];
    const port = attributes['server.port'];
    const system = attributes['db.system.name'] ?? attributes['db.system'];
    // A database client that speaks HTTP has a span of its own for the request.
    if (system !== undefined) {
      const namespace = attributes['db.namespace'] ?? attributes['db.name'];
      const operation = attributes['db.operation.name'] ?? attributes['db.operation'];
      const histogram = isIdleWait(attributes) ? this.databaseWait : this.database;
      histogram.observe([system, error, port, address, namespace, operation], seconds, span);
    } else if (method !== undefined && !span.wrapsRequest) {
      this.httpClient.observe([method, error, status, port, address], seconds, span);
    }
  }
}
