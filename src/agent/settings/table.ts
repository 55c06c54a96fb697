import { LOG_LEVELS } from '../base/log';
import { LINE_LEVELS, LOG_SOURCES } from './log-lines';
import { OTLP_CONNECTION, otlpRowsOf } from './otlp-rows';
import * as read from './parsers';
import { secret, setting, type Setting } from './setting';

const PROPAGATORS = read.someOf(['sw8', 'tracecontext', 'baggage', 'b3', 'b3multi', 'none']);

const SECONDS_OR_NEVER: read.Parser<number> = {
  allowed: 'seconds, or -1',
  parse: (value) => (Number(value) >= -1 ? Number(value) : undefined),
};

const SAMPLERS = [
  'always_on',
  'always_off',
  'traceidratio',
  'parentbased_always_on',
  'parentbased_always_off',
  'parentbased_traceidratio',
] as const;

// One row per setting: the key is its `start()` option. Parsing, types and docs/settings.md all come from here.
// prettier-ignore
export const SETTING_GROUPS = {
  Service: {
    serviceName: setting(['SW_AGENT_NAME', 'OTEL_SERVICE_NAME'], read.text, undefined,
      "Service name; by default the name in the application's package.json"),
    serviceInstance: setting(['SW_AGENT_INSTANCE', 'SW_AGENT_INSTANCE_NAME'], read.text, undefined,
      'Instance name; by default `<pid>@<host name>`'),
    resourceAttributes: setting('OTEL_RESOURCE_ATTRIBUTES', read.pairs, undefined,
      'More resource attributes, also sent to SkyWalking as instance properties. One named like `token` goes to OTLP alone'),
    disabled: setting(['SW_DISABLE', 'OTEL_SDK_DISABLED'], read.flag, false,
      'Do not start the agent'),
    logLevel: setting(['SW_AGENT_LOGGING_LEVEL', 'OTEL_LOG_LEVEL'],
      read.oneOf(LOG_LEVELS, { warning: 'warn', none: 'off', silent: 'off', verbose: 'debug', silly: 'debug', all: 'debug' }), 'warn',
      "The least severe of the agent's own messages that go to stderr"),
  },

  SkyWalking: {
    collectorAddress: setting('SW_AGENT_COLLECTOR_BACKEND_SERVICES', read.addresses, undefined,
      'Addresses of the OAP, tried in turn. With no backend set at all: 127.0.0.1:11800'),
    authorization: secret(setting('SW_AGENT_AUTHENTICATION', read.token, undefined,
      'Token that the OAP expects')),
    secure: setting('SW_AGENT_SECURE', read.flag, false,
      'Use TLS. A CA file, a client certificate or an `https://` address also turns it on'),
    trustedCaPath: setting('SW_AGENT_SSL_TRUSTED_CA_PATH', read.readableFile, undefined,
      "CA that signed the OAP's certificate"),
    certChainPath: setting('SW_AGENT_SSL_CERT_CHAIN_PATH', read.readableFile, undefined,
      'Client certificate, for mutual TLS'),
    keyPath: setting('SW_AGENT_SSL_KEY_PATH', read.readableFile, undefined,
      'Client key, for mutual TLS'),
    traceTimeout: setting('SW_AGENT_TRACE_TIMEOUT', read.duration(1), 10_000,
      'Deadline of one call to the OAP'),
    protocol: setting('SW_AGENT_PROTOCOL', read.oneOf(['grpc', 'http']), 'grpc',
      "`http` sends JSON to the OAP's HTTP port, by default 12800"),
    httpErrorStatus: setting('SW_AGENT_HTTP_ERROR_STATUS', read.integer(100, 600), 400,
      'Lowest HTTP status that SkyWalking counts as an error'),
    pathNames: setting('SW_AGENT_PATH_NAMES', read.flag, false,
      'Name HTTP spans by their paths as they are, in place of route templates and `{id}`'),
    coldStartTag: setting('SW_AGENT_COLD_START_TAG', read.flag, false,
      'Tag the first span of the process with `coldStart`'),
    coldEndpoint: setting('SW_COLD_ENDPOINT', read.flag, false,
      'Add `<cold>` to the name of the first span of the process'),
  },

  'Remote control': {
    dynamicConfiguration: setting('SW_AGENT_DYNAMIC_CONFIGURATION', read.flag, true,
      'Take settings from the OAP while running'),
    profiling: setting('SW_AGENT_PROFILE_ACTIVE', read.flag, true,
      "Serve the OAP's trace-profiling tasks"),
    commandPollInterval: setting('SW_AGENT_COMMAND_POLL_INTERVAL', read.duration(50), 20_000,
      'Time between two questions to the OAP for settings and tasks'),
  },

  OTLP: {
    otlpEndpoint: setting('OTEL_EXPORTER_OTLP_ENDPOINT', read.endpoint, undefined,
      'Report to OTLP here; over HTTP, `v1/traces` is added to the path'),
    otlpTracesEndpoint: setting('OTEL_EXPORTER_OTLP_TRACES_ENDPOINT', read.endpoint, undefined,
      'Whole URL for traces, used as it is'),
    tracesExporter: setting('OTEL_TRACES_EXPORTER', read.someOf(['otlp', 'none']), undefined,
      '`otlp` reports to OTLP even with no endpoint set (on localhost); `none` leaves only a SkyWalking address that is set'),
    ...OTLP_CONNECTION,
    legacyDbAttributes: setting('SW_AGENT_LEGACY_DB_ATTRIBUTES', read.flag, false,
      'Add `db.system`, `db.statement` and the other older names; so does `OTEL_SEMCONV_STABILITY_OPT_IN=database/dup`'),
    semconvOptIn: setting('OTEL_SEMCONV_STABILITY_OPT_IN', read.list, undefined,
      'Only `database/dup` has an effect'),
  },

  'OTLP, for one signal': {
    ...otlpRowsOf('Traces'),
    otlpMetricsEndpoint: setting('OTEL_EXPORTER_OTLP_METRICS_ENDPOINT', read.endpoint, undefined,
      'Whole URL for metrics, used as it is'),
    ...otlpRowsOf('Metrics'),
    otlpLogsEndpoint: setting('OTEL_EXPORTER_OTLP_LOGS_ENDPOINT', read.endpoint, undefined,
      'Whole URL for logs, used as it is'),
    ...otlpRowsOf('Logs'),
  },

  Delivery: {
    flushInterval: setting(['SW_AGENT_FLUSH_INTERVAL', 'OTEL_BSP_SCHEDULE_DELAY'], read.duration(1), 1000,
      'Longest wait before finished spans are sent'),
    maxQueueBytes: setting('SW_AGENT_MAX_QUEUE_BYTES', read.byteSize, 32 * 1024 * 1024,
      'Size of the queue of each backend'),
    maxBufferSize: setting('SW_AGENT_MAX_BUFFER_SIZE', read.integer(1), 1000,
      'That size in segments, at 32 KiB each and up to 256 MiB; it counts only if it is set and the size in bytes is not'),
    shutdownTimeout: setting('SW_AGENT_SHUTDOWN_TIMEOUT', read.duration(0), 2000,
      'Longest delay of the end of the process. With 0 the agent does not listen for signals, and delivers nothing at the end'),
  },

  Tracing: {
    sampler: setting('OTEL_TRACES_SAMPLER', read.oneOf(SAMPLERS), 'parentbased_always_on',
      'Which traces are recorded'),
    samplerRatio: setting('OTEL_TRACES_SAMPLER_ARG', read.ratio, 1,
      'Share of traces that the `traceidratio` samplers record'),
    samplesPer3Seconds: setting(['SW_AGENT_SAMPLE_N_PER_3_SECS', 'SW_AGENT_SAMPLE'], read.integer(-1), 0,
      'Most traces that this process starts in 3 seconds; 0 or -1 for no cap'),
    callsOutsideTraces: setting('SW_AGENT_CALLS_OUTSIDE_TRACES', read.oneOf(['some', 'all', 'none']), 'some',
      "Which of a service's library calls outside any trace are reported. `some` is the first five of each kind in a minute, and failed ones"),
    ignoreSuffix: setting('SW_IGNORE_SUFFIX', read.list, undefined,
      'Leave out a span whose path or name ends with one of these, such as `.png`, and all that is below'),
    traceIgnorePath: setting('SW_TRACE_IGNORE_PATH', read.list, undefined,
      'Leave out a span whose name matches one of these globs, such as `GET:/health/**`, and all below it'),
    httpIgnoreMethod: setting('SW_HTTP_IGNORE_METHOD', read.list, undefined,
      'Leave out requests with these methods, served or sent'),
    propagators: setting('SW_AGENT_PROPAGATORS', PROPAGATORS, undefined,
      'Exactly the trace headers to read and write; by default `sw8,tracecontext,baggage`'),
    otelPropagators: setting('OTEL_PROPAGATORS', PROPAGATORS, undefined,
      'The same, except that `sw8` stays on while the agent reports to SkyWalking, unless this is `none`'),
    propagateTo: setting('SW_AGENT_PROPAGATE_TO', read.list, undefined,
      'The only [hosts that get trace headers](libraries.md#which-hosts-get-trace-headers), such as `*.internal,10.*`; by default all do'),
    disablePlugins: setting('SW_AGENT_DISABLE_PLUGINS', read.list, undefined,
      'Plugins to leave off, by name'),
    otelPlugins: setting('SW_AGENT_OTEL_PLUGINS', read.someOf(['http', 'pg']), undefined,
      "Plugins to replace with OpenTelemetry's own instrumentation"),
  },

  Findings: {
    blockedLoopThreshold: setting('SW_AGENT_BLOCKED_LOOP_THRESHOLD', read.duration(0), 100,
      'Report the code that holds the event loop for this long; 0 turns that off'),
    keepFailed: setting('SW_AGENT_KEEP_FAILED', read.flag, false,
      'Report a segment that the sampler passed over if it failed or has a finding'),
    keepSlowerThan: setting('SW_AGENT_KEEP_SLOWER_THAN', read.duration(0), undefined,
      'Report a segment that the sampler passed over if it took longer than this or has a finding'),
  },

  AWS: {
    awsLambdaFlush: setting('SW_AWS_LAMBDA_FLUSH', SECONDS_OR_NEVER, 0,
      'A wrapped function delivers before it returns if it had been idle for this many seconds; 0 always, -1 never'),
    awsLambdaChain: setting('SW_AWS_LAMBDA_CHAIN', read.flag, false,
      'Also put the trace into the JSON payload of a Lambda invocation, as `__revdTraceId`'),
    awsSQSCheckBody: setting('SW_AWS_SQS_CHECK_BODY', read.flag, false,
      'Look for the trace in the body of an SQS message too, where SNS puts it without raw delivery'),
  },

  Metrics: {
    metricsExporter: setting('OTEL_METRICS_EXPORTER', read.someOf(['prometheus', 'otlp', 'none']), undefined,
      '`otlp` also pushes the metrics over OTLP. `none` turns the /metrics port off; the handler still works'),
    metricExportInterval: setting('OTEL_METRIC_EXPORT_INTERVAL', read.duration(50), 60_000,
      'Time between two pushes over OTLP'),
    metricsHost: setting('OTEL_EXPORTER_PROMETHEUS_HOST', read.host, '127.0.0.1',
      'Address of /metrics; 0.0.0.0 lets other machines scrape it'),
    metricsPort: setting('OTEL_EXPORTER_PROMETHEUS_PORT', read.integer(0, 65535), 9464,
      'Port of /metrics'),
  },

  'Meters, logs and events': {
    runtimeMetricsReporterActive: setting(
      ['SW_AGENT_NODEJS_RUNTIME_METRICS_REPORTER_ACTIVE', 'SW_AGENT_RUNTIME_METRICS_REPORTER_ACTIVE',
        'SW_AGENT_NVM_METRICS_REPORTER_ACTIVE', 'SW_AGENT_NVM_JVM_REPORTER_ACTIVE'], read.flag, true,
      'Send the runtime meters to SkyWalking'),
    runtimeMetricsReportPeriod: setting(
      ['SW_AGENT_NODEJS_RUNTIME_METRICS_REPORT_PERIOD', 'SW_AGENT_RUNTIME_METRICS_REPORT_PERIOD',
        'SW_AGENT_NVM_METRICS_REPORT_PERIOD', 'SW_AGENT_NVM_JVM_METRICS_REPORT_PERIOD'], read.duration(50), 20_000,
      'Time between two reports of meters'),
    applicationMeters: setting('SW_AGENT_APPLICATION_METERS', read.flag, false,
      "Send the application's own metrics to SkyWalking as meters"),
    logReporterActive: setting('SW_AGENT_LOG_REPORTER_ACTIVE', read.flag, false,
      "Send the application's log lines to SkyWalking"),
    logsExporter: setting('OTEL_LOGS_EXPORTER', read.someOf(['otlp', 'none']), undefined,
      "`otlp` sends the application's log lines over OTLP"),
    logReporterSources: setting('SW_AGENT_LOG_REPORTER_SOURCES', read.someOf(LOG_SOURCES), undefined,
      'Whose lines are sent; by default all'),
    logReporterLevel: setting('SW_AGENT_LOG_REPORTER_LEVEL', read.oneOf(LINE_LEVELS, { warning: 'warn' }), 'trace',
      'The least severe lines that are sent, of those that the logger writes'),
    maxLogQueueBytes: setting('SW_AGENT_MAX_LOG_QUEUE_BYTES', read.byteSize, 8 * 1024 * 1024,
      'Size of the log queue of each backend'),
    lifecycleEvents: setting('SW_AGENT_LIFECYCLE_EVENTS', read.flag, true,
      'Send Start, Shutdown and Crash events to SkyWalking'),
    connectionTimings: setting('SW_AGENT_CONNECTION_TIMINGS', read.flag, false,
      'Attach DNS, connect and TLS timings to the spans of outgoing HTTP requests'),
  },

  Secrets: {
    captureQueryValues: setting('SW_AGENT_CAPTURE_QUERY_VALUES', read.flag, false,
      'Keep the values in URL queries. Credentials and signatures stay masked'),
    captureStatementLiterals: setting('SW_AGENT_CAPTURE_STATEMENT_LITERALS', read.flag, false,
      'Keep the literals in database statements and error messages'),
    sqlTraceParameters: setting('SW_SQL_TRACE_PARAMETERS', read.flag, false,
      'Record the values bound to SQL statements'),
    sqlParametersMaxLength: setting('SW_SQL_PARAMETERS_MAX_LENGTH', read.integer(0), 512,
      'Characters of bound values kept per statement'),
    mongoTraceParameters: setting('SW_MONGO_TRACE_PARAMETERS', read.flag, false,
      'Record MongoDB commands with their values'),
    mongoParametersMaxLength: setting('SW_MONGO_PARAMETERS_MAX_LENGTH', read.integer(0), 512,
      'Characters of such a command that are kept'),
  },

  Limits: {
    maxSpansPerSegment: setting('SW_AGENT_SPAN_LIMIT', read.integer(1), 2000,
      'Spans in one segment'),
    maxSegmentAge: setting('SW_AGENT_MAX_SEGMENT_AGE', read.duration(100), 600_000,
      'Time that a segment may stay open'),
    maxAttributes: setting(['SW_AGENT_MAX_ATTRIBUTES', 'OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT', 'OTEL_ATTRIBUTE_COUNT_LIMIT'],
      read.integer(0), 128,
      'Attributes that code can add to a span, event or link, and items in an array value'),
    maxAttributeLength: setting(
      ['SW_AGENT_MAX_ATTRIBUTE_LENGTH', 'OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT', 'OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT'],
      read.integer(1), 16_384,
      'Characters in an attribute value'),
    maxEvents: setting('OTEL_SPAN_EVENT_COUNT_LIMIT', read.integer(0), 128,
      'Events on a span'),
    maxLinks: setting('OTEL_SPAN_LINK_COUNT_LIMIT', read.integer(0), 128,
      'Links on a span'),
    maxEndpoints: setting('SW_AGENT_MAX_ENDPOINTS', read.integer(1), 2000,
      'Distinct route templates, and as many paths served without a router. Pages of a catch-all get 200, or a tenth of a higher limit'),
    maxMetricSeries: setting('SW_AGENT_MAX_METRIC_SERIES', read.integer(1), 2000,
      'Label combinations in one built-in histogram'),
  },
} satisfies Record<string, Record<string, Setting>>;

type Intersection<Union> = (Union extends unknown ? (member: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;

type Table = Intersection<(typeof SETTING_GROUPS)[keyof typeof SETTING_GROUPS]>;

export const SETTINGS: Table = Object.assign({}, ...Object.values(SETTING_GROUPS));

/** The values in force. Plain data, so it can cross to another thread. */
export type Settings = { readonly [Key in keyof Table]: Table[Key]['fallback'] };

/** The settings as `start()` takes them. */
export type SettingOptions = { [Key in keyof Table]?: Table[Key]['parser']['input'] };
