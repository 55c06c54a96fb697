/** Knex and Sequelize keep pools of their own, whose time-outs no driver sees. */
import type { Patcher } from '../../agent/patching/patcher';
import { acquiring, onBehalf } from '../handlers/connection-wait';
import { mysqlServer, postgresServer, type ServerOptions } from './sql-servers';

type Class = { prototype: object };

interface KnexClient {
  readonly driverName?: string;
  readonly connectionSettings?: ServerOptions;
}

interface ConnectionManager {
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
    return serverOf && acquiring(patcher, args, () => serverOf(client.connectionSettings ?? {}));
  });
  patcher.intercept<KnexClient>(prototype, 'getPoolSettings', (client) => ({
    returned(settings) {
      if (SERVERS.has(client.driverName)) patcher.interceptInstance(settings as object, ['create'], onBehalf);
    },
  }));
}

export function patchSequelize({ prototype }: Class, patcher: Patcher): void {
  patcher.intercept<ConnectionManager>(prototype, 'getConnection', ({ dialectName, config }, args) => {
    const serverOf = SERVERS.get(dialectName);
    return serverOf && acquiring(patcher, args, () => serverOf((config.replication || {}).write ?? config));
  });
  patcher.intercept<ConnectionManager>(prototype, '_connect', ({ dialectName }) =>
    SERVERS.has(dialectName) ? onBehalf() : undefined,
  );
}
