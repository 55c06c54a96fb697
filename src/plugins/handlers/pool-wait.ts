/** One caller's turn at a pool: what it means for the pool's metrics, and for the first query on the connection. */
import { performance } from 'node:perf_hooks';
import { activeContext, spanOf } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import { noteFinding } from '../../agent/tracing/findings';
import { Span } from '../../agent/tracing/span';
import { PoolMeter, type PoolReader, type PoolState } from '../../metrics/pools';
import type { DatabaseServer } from './database';

const MIN_FINDING_MS = 50;
/** If the event loop was never idle for this long, it was the loop that kept the caller waiting. */
const MIN_IDLE_MS = 10;
const TIMEOUT = /timed? ?out/i;

const { nodeTiming } = performance;
const meters = createSlot<PoolMeter>();
/** On a connection, from when a pool gives it out until its first query. */
const turns = createSlot<PoolTurn | undefined>();

function poolName({ host, port, database }: DatabaseServer): string {
  return `${host}${port ? `:${port}` : ''}${database ? `/${database}` : ''}`;
}

export class PoolTurn {
  private readonly meter: PoolMeter;
  /** Only if every connection that the pool may have was spoken for. */
  private idleAtStart: number | undefined = undefined;
  private waitMs = 0;
  private isFinding = false;
  private callsBack = false;
  private callingLine: string | undefined = undefined;

  constructor(pool: object, read: PoolReader<never>, locate: () => DatabaseServer) {
    let meter = meters.get(pool);
    if (!meter) meters.set(pool, (meter = new PoolMeter(poolName(locate()), pool, read)));
    this.meter = meter;
    this.joins(read(pool as never));
  }

  /** Call it again if the library asks its pool only later. */
  joins(state: PoolState | undefined): void {
    const isFull = state && state.max > 0 && state.used + state.pending >= state.max;
    this.idleAtStart = isFull ? nodeTiming.idleTime : undefined;
  }

  /** A callback runs on the stack of whoever freed the connection, so the query's caller can be seen only now. */
  willCallBack(): void {
    const span = spanOf(activeContext());
    const repeats = span instanceof Span ? span.segment.first.segment.repeats : undefined;
    this.callsBack = true;
    this.callingLine = repeats?.findCaller();
  }

  got(connection: unknown, waitMs: number): void {
    this.meter.gave(waitMs);
    this.ended(waitMs);
    if (typeof connection === 'object' && connection !== null) turns.set(connection, this);
  }

  failed(error: unknown, waitMs: number): void {
    const { name, message } = (error ?? {}) as Partial<Error>;
    if (TIMEOUT.test(`${name} ${message}`)) this.meter.timedOut();
    this.ended(waitMs);
  }

  mark(query: Span): void {
    if (this.callsBack) query.segment.first.segment.repeats?.correctCaller(query, this.callingLine);
    if (this.idleAtStart === undefined) return;
    query.attributes['contrail.pool.wait_ms'] = Math.round(this.waitMs * 10) / 10;
    if (this.isFinding) noteFinding('pool_wait', query);
  }

  private ended(waitMs: number): void {
    if (this.idleAtStart === undefined) return;
    this.waitMs = waitMs;
    this.isFinding = waitMs >= MIN_FINDING_MS && nodeTiming.idleTime - this.idleAtStart >= MIN_IDLE_MS;
  }
}

/** Call it for each query. The first since a pool gave out `connection` is the one that waited. */
export function notePoolTurn(connection: object, query: Span): void {
  const turn = turns.get(connection);
  if (!turn) return;
  turns.set(connection, undefined);
  turn.mark(query);
}
