/** How full each library's pool is. A connection that is being opened counts once: as used, or by its pending caller. */
import type { PoolState } from '../../metrics/pools';

export interface PgPool {
  readonly ending: boolean;
  readonly totalCount: number;
  readonly idleCount: number;
  readonly waitingCount: number;
  readonly options: { readonly max: number };
}

export function pgState(pool: PgPool): PoolState | undefined {
  if (pool.ending) return undefined;
  const idle = pool.idleCount;
  return { used: pool.totalCount - idle, idle, pending: pool.waitingCount, max: Number(pool.options.max) };
}

export interface MysqlPool {
  readonly _closed: boolean;
  readonly _allConnections: ArrayLike<unknown>;
  readonly _freeConnections: ArrayLike<unknown>;
  readonly _connectionQueue: ArrayLike<unknown>;
  readonly config: { readonly connectionLimit: number };
}

export function mysqlState(pool: MysqlPool): PoolState | undefined {
  if (pool._closed) return undefined;
  const idle = pool._freeConnections.length;
  const used = pool._allConnections.length - idle;
  return { used, idle, pending: pool._connectionQueue.length, max: Number(pool.config.connectionLimit) };
}

export interface MongoPool {
  readonly closed: boolean;
  readonly totalConnectionCount: number;
  readonly availableConnectionCount: number;
  readonly currentCheckedOutCount?: number;
  readonly pendingConnectionCount?: number;
  readonly waitQueueSize: number;
  readonly options: { readonly maxPoolSize: number };
}

export function mongoState(pool: MongoPool): PoolState | undefined {
  if (pool.closed) return undefined;
  const idle = pool.availableConnectionCount;
  // The total of 4.0 has each idle connection twice.
  const checkedOut = pool.currentCheckedOutCount ?? pool.totalConnectionCount - 2 * idle;
  const used = checkedOut + (pool.pendingConnectionCount ?? 0);
  return { used, idle, pending: pool.waitQueueSize, max: pool.options.maxPoolSize };
}

/** Knex's. */
export interface TarnPool {
  readonly destroyed: boolean;
  readonly max: number;
  numUsed(): number;
  numFree(): number;
  numPendingAcquires(): number;
}

export function tarnState(pool: TarnPool): PoolState | undefined {
  if (pool.destroyed) return undefined;
  return { used: pool.numUsed(), idle: pool.numFree(), pending: pool.numPendingAcquires(), max: pool.max };
}

export interface SequelizePool {
  readonly _draining: boolean;
  readonly using: number;
  readonly available: number;
  readonly waiting: number;
  readonly maxSize: number;
}

export function sequelizeState(pool: SequelizePool): PoolState | undefined {
  if (pool._draining) return undefined;
  return { used: pool.using, idle: pool.available, pending: pool.waiting, max: pool.maxSize };
}
