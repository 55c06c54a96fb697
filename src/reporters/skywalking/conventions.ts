/** How OpenTelemetry's attributes, under current and older names, become SkyWalking's layers, components and tags. */
import type { Attributes, AttributeValue } from '@opentelemetry/api';
import { isEntry, Kind } from '../../agent/naming/call';
import { isIdleWait } from '../../agent/naming/database';
import { routingKeyOf, topicOf } from '../../agent/naming/messaging';
import { joinHostPort } from '../../agent/naming/peer';
import { GRPC_CODES } from '../../agent/naming/rpc';
import type { Span } from '../../agent/tracing/span';
import { peerOf } from '../../agent/tracing/span-names';
import { encode } from '../protobuf/writer';
import { CACHE_OPERATIONS, CACHES, DATABASES, LIBRARIES, QUEUES, RPC_SYSTEMS } from './names';

type Value = AttributeValue | undefined;

interface TagRule {
  readonly name: string;
  /** The encoded `key` field. */
  readonly key: Uint8Array;
  readonly value: (attributes: Attributes, span: Span) => Value;
}

export interface Convention {
  readonly layer: number;
  readonly component: (span: Span) => number | undefined;
  readonly tags: readonly TagRule[];
  /** Attributes that do not become tags as they are: they fed a tag, or have the name of one. */
  readonly covered: ReadonlySet<string>;
}

export const Layer = { UNKNOWN: 0, DATABASE: 1, RPC: 2, HTTP: 3, MQ: 4, CACHE: 5 } as const;

/** A tag, the attributes that feed it, and how; by default it is the first of them that is set. */
type Row = readonly [tag: string, sources: readonly string[], value?: TagRule['value']];

function firstOf(names: readonly string[]): (attributes: Attributes) => Value {
  return (attributes) => {
    for (const name of names) if (attributes[name] !== undefined) return attributes[name];
    return undefined;
  };
}

function convention(layer: number, component: Convention['component'], rows: Row[]): Convention {
  return {
    layer,
    component,
    tags: rows.map(([tag, sources, value]) => ({
      name: tag,
      key: encode((writer) => writer.string(1, tag), 32),
      value: value ?? firstOf([tag, ...sources]),
    })),
    covered: new Set(rows.flatMap(([tag, sources]) => [tag, ...sources])),
  };
}

const httpMethod = (a: Attributes): Value => a['http.request.method'] ?? a['http.method'];
export const httpStatus = (a: Attributes): Value => a['http.response.status_code'] ?? a['http.status_code'];
const dbSystem = (a: Attributes): string => (a['db.system.name'] ?? a['db.system']) as string;
const rpcSystem = (a: Attributes): string => (a['rpc.system.name'] ?? a['rpc.system']) as string;
const dbType = (a: Attributes): Value => a['db.type'] ?? DATABASES.get(dbSystem(a))?.type ?? dbSystem(a);

function serverUrl(a: Attributes): Value {
  const path = a['url.path'];
  if (path === undefined) return a['url.full'] ?? a['http.url'] ?? a['http.target'];
  const target = a['url.query'] ? `${path}?${a['url.query']}` : path;
  const host = a['server.address'];
  if (typeof host !== 'string') return target;
  return `${a['url.scheme'] ?? 'http'}://${joinHostPort(host, a['server.port'])}${target}`;
}

function cacheCommand(a: Attributes): Value {
  return a['cache.cmd'] ?? a['db.operation.name'] ?? a['db.operation'] ?? wordOfStatement(a, 0);
}

function wordOfStatement(a: Attributes, index: number): string | undefined {
  const statement = a['db.query.text'] ?? a['db.statement'];
  return typeof statement === 'string' ? statement.split(' ', index + 1)[index] : undefined;
}

const cacheOperation = (a: Attributes): Value => CACHE_OPERATIONS.get(String(cacheCommand(a)).toLowerCase());

function cacheKey(a: Attributes): Value {
  // In other commands, such as AUTH, the second word is no key.
  const key = cacheOperation(a) && wordOfStatement(a, 1);
  return a['cache.key'] ?? (key === '?' ? undefined : key);
}

/** Anything but a whole number would make the OAP discard the segment. */
function transmissionLatency(a: Attributes, span: Span): Value {
  const sentAt =
    span.kind === Kind.CONSUMER && span.number === 0 ? span.segment.remoteParent?.sentAt : undefined;
  const latency = sentAt === undefined ? Number(a['transmission.latency']) : span.startTime - sentAt;
  return latency < 2 ** 31 ? Math.max(0, Math.floor(latency)) : undefined;
}

function rpcStatus(a: Attributes): Value {
  return (
    a['rpc.status_code'] ?? a['rpc.response.status_code'] ?? GRPC_CODES[a['rpc.grpc.status_code'] as number]
  );
}

const HTTP_ROWS: Row[] = [
  ['http.method', ['http.request.method'], (a) => a['http.request.method_original'] ?? httpMethod(a)],
  ['http.status_code', ['http.response.status_code'], httpStatus],
];
const URL_PARTS = ['url.scheme', 'server.address', 'server.port', 'url.path', 'url.query', 'http.target'];
const DATABASE_ROWS: Row[] = [
  ['db.type', ['db.system.name', 'db.system'], dbType],
  ['db.instance', ['db.namespace', 'db.name']],
  ['db.statement', ['db.query.text']],
];

const databaseComponent = (span: Span): number | undefined =>
  DATABASES.get(dbSystem(span.attributes))?.component;

const PLAIN = convention(Layer.UNKNOWN, () => undefined, []);
const HTTP_SERVER = convention(Layer.HTTP, () => 49, [
  ...HTTP_ROWS,
  ['http.url', ['url.full', ...URL_PARTS], serverUrl],
]);
const HTTP_CLIENT = convention(Layer.HTTP, () => 2, [
  ...HTTP_ROWS,
  ['http.url', ['url.full'], (a) => a['url.full'] ?? a['http.url']],
]);
const DATABASE = convention(Layer.DATABASE, databaseComponent, DATABASE_ROWS);
const CACHE = convention(Layer.CACHE, databaseComponent, [
  ...DATABASE_ROWS,
  ['cache.type', [], (a) => a['cache.type'] ?? dbType(a)],
  ['cache.cmd', ['db.operation.name', 'db.operation'], cacheCommand],
  ['cache.op', [], (a) => a['cache.op'] ?? cacheOperation(a)],
  ['cache.key', [], cacheKey],
]);
// SkyWalking times every span of the Database layer, and every Cache span that has a `cache.type`.
const DATABASE_WAIT = convention(Layer.UNKNOWN, databaseComponent, DATABASE_ROWS);
const CACHE_WAIT = convention(Layer.CACHE, databaseComponent, DATABASE_ROWS);
const MESSAGING = convention(
  Layer.MQ,
  (span) =>
    QUEUES.get(span.attributes['messaging.system'] as string)?.[isEntry(span.kind) ? 'consumer' : 'producer'],
  [
    ['mq.broker', [], (a, span) => a['mq.broker'] ?? peerOf(span)],
    [
      'mq.topic',
      ['messaging.destination.name', 'messaging.destination'],
      (a, span) => a['mq.topic'] ?? topicOf(span, span.segment.owner.destinations),
    ],
    [
      'mq.queue',
      ['messaging.rabbitmq.destination.routing_key', 'messaging.rabbitmq.routing_key'],
      (a, span) => a['mq.queue'] ?? routingKeyOf(span, span.segment.owner.destinations),
    ],
    ['arn', ['aws.sns.topic.arn']],
    ['transmission.latency', [], transmissionLatency],
  ],
);
const RPC = convention(Layer.RPC, (span) => RPC_SYSTEMS.get(rpcSystem(span.attributes)) ?? 50, [
  ['rpc.status_code', ['rpc.response.status_code', 'rpc.grpc.status_code'], rpcStatus],
  ['arn', ['aws.lambda.invoked_arn']],
]);

/** SkyWalking counts every MQ Exit span as a message produced, which a poll or an acknowledgement is not. */
function carriesMessage({ kind, attributes: a }: Span): boolean {
  if (kind === Kind.PRODUCER || kind === Kind.CONSUMER) return true;
  if (a['messaging.system'] === undefined) return false;
  const operation = a['messaging.operation.type'] ?? a['messaging.operation'];
  return operation !== 'receive' && operation !== 'settle';
}

export function conventionOf(span: Span): Convention {
  const { attributes, kind } = span;
  if (kind === Kind.INTERNAL) return PLAIN;
  if (kind === Kind.CLIENT && dbSystem(attributes) !== undefined) {
    const isCache = CACHES.has(dbSystem(attributes));
    if (isIdleWait(attributes)) return isCache ? CACHE_WAIT : DATABASE_WAIT;
    return isCache ? CACHE : DATABASE;
  }
  if (carriesMessage(span)) return MESSAGING;
  if (rpcSystem(attributes) !== undefined) return RPC;
  if (httpMethod(attributes) === undefined) return PLAIN;
  return kind === Kind.SERVER ? HTTP_SERVER : HTTP_CLIENT;
}

export function hasTag(span: Span, name: string): boolean {
  const rule = conventionOf(span).tags.find((tag) => tag.name === name);
  return (rule ? rule.value(span.attributes, span) : span.attributes[name]) !== undefined;
}

export function componentOf(span: Span, { component }: Convention): number {
  return (span.library === undefined ? undefined : LIBRARIES.get(span.library)) ?? component(span) ?? 0;
}
