/** Knex and Sequelize keep pools of their own, whose time-outs no driver sees. */
import { activeContext } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { Patcher } from '../../agent/patching/patcher';
import { acquiring, borrowing, onBehalf } from '../handlers/connection-wait';
import type { DatabaseServer } from '../handlers/database';
import { PoolTurn } from '../handlers/pool-wait';
import { sequelizeState, tarnState, type SequelizePool, type TarnPool } from './pool-states';
import { mysqlServer, postgresServer, type ServerOptions } from './sql-servers';

type Class = { prototype: object };

interface KnexClient {
  readonly pool?: TarnPool;
  readonly driverName?: string;
  readonly connectionSettings?: ServerOptions;
}

interface ConnectionManager {
  /** With replication, it holds two pools. */
  readonly pool: SequelizePool & { readonly read?: SequelizePool; readonly write?: SequelizePool };
  readonly dialectName?: string;
  readonly config: ServerOptions & {
    readonly replication?: false | { readonly write?: ServerOptions };
  };
}

/** By the name of the driver or dialect. */
const SERVERS = new Map<unknown, typeof mysqlServer>([
  ['pg', postgresServer],
  ['postgres', postgresServer],
  ['mysql', mysqlServer],
  ['mysql2', mysqlServer],
]);

export function patchKnex({ prototype }: Class, patcher: Patcher): void {
  patcher.intercept<KnexClient>(prototype, 'acquireConnection', (client, args) => {
    const serverOf = SERVERS.get(client.driverName);
    if (!serverOf) return undefined;
    const { pool } = client;
    const locate = (): DatabaseServer => serverOf(client.connectionSettings ?? {});
    // It may be destroyed, or stand for a pool of the driver's, which is watched by itself.
    return typeof pool?.max === 'number' && typeof pool.numPendingAcquires === 'function'
      ? borrowing(patcher, args, pool, tarnState, locate)
      : acquiring(patcher, args, locate);
  });
  patcher.intercept<KnexClient>(prototype, 'getPoolSettings', (client) => ({
    returned(settings) {
      if (SERVERS.has(client.driverName)) patcher.interceptInstance(settings as object, ['create'], onBehalf);
    },
  }));
}

const TURN = Symbol("a caller's turn at Sequelize's pool");
const isWatched = createSlot<true>();

/** Sequelize awaits its hooks before it asks the pool, which other callers may fill meanwhile. */
function watchQueue(patcher: Patcher, pool: SequelizePool): void {
  if (isWatched.get(pool)) return;
  isWatched.set(pool, true);
  patcher.interceptInstance(pool, ['acquire'], () =>
    (activeContext().getValue(TURN) as PoolTurn | undefined)?.joins(sequelizeState(pool)),
  );
}

export function patchSequelize({ prototype }: Class, patcher: Patcher): void {
  patcher.intercept<ConnectionManager>(prototype, 'getConnection', ({ dialectName, config, pool }, args) => {
    const serverOf = SERVERS.get(dialectName);
    if (!serverOf) return undefined;
    const { type, useMaster } = (args[0] ?? {}) as { type?: string; useMaster?: boolean };
    const chosen = (type === 'SELECT' && !useMaster ? pool.read : pool.write) ?? pool;
    const locate = (): DatabaseServer => serverOf((config.replication || {}).write ?? config);
    const turn = new PoolTurn(chosen, sequelizeState, locate);
    watchQueue(patcher, chosen);
    return acquiring(patcher, args, locate, activeContext().setValue(TURN, turn), turn);
  });
  patcher.intercept<ConnectionManager>(prototype, '_connect', ({ dialectName }) =>
    SERVERS.has(dialectName) ? onBehalf() : undefined,
  );
}
