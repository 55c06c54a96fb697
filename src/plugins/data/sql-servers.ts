/** The server that a driver's options lead to, for when there is no connection to ask. */
import { unescape } from 'node:querystring';
import type { DatabaseServer } from '../handlers/database';

export interface ServerOptions {
  readonly host?: string;
  readonly port?: number | string;
  readonly database?: string;
  readonly socketPath?: string;
  readonly connectionString?: string;
}

function inUrl(text: string | undefined): ServerOptions {
  // The user's part goes first: pg accepts characters in it, and an empty host after it, that URL does not.
  const address = text?.replace(/\/\/[^/]*@/, '//');
  if (!address || !URL.canParse(address)) return {};
  const { hostname, port, pathname, searchParams } = new URL(address);
  return {
    host: searchParams.get('host') ?? unescape(hostname).replace(/^\[|\]$/g, ''),
    port: searchParams.get('port') ?? port,
    database: unescape(pathname.slice(1)),
  };
}

export function postgresServer(options: ServerOptions): DatabaseServer {
  const url = inUrl(options.connectionString);
  const { PGHOST, PGPORT, PGDATABASE } = process.env;
  return {
    system: 'postgresql',
    host: url.host || options.host || PGHOST || 'localhost',
    port: Number(url.port || options.port || PGPORT || 5432),
    database: url.database || options.database || PGDATABASE,
  };
}

export function mysqlServer({ host, port, socketPath, database }: ServerOptions): DatabaseServer {
  return socketPath
    ? { system: 'mysql', host: socketPath, port: undefined, database }
    : { system: 'mysql', host: host ?? 'localhost', port: Number(port ?? 3306), database };
}
