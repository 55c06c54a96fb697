import { Kind, type Call } from './call';

/** The operation of a failure to get a connection. */
export const CONNECT = 'connect';
/** The attribute of a call that waits on purpose, such as BLPOP. */
export const BLOCKING = 'contrail.blocking';

/** Its duration says nothing of the database. A failed one does count, so that an outage shows. */
export function isIdleWait(attributes: Call['attributes']): boolean {
  return attributes[BLOCKING] === true && attributes['error.type'] === undefined;
}

const sqlName = (driver: string) => (operation: string) =>
  `${driver}/${operation === CONNECT ? CONNECT : 'query'}`;

const NAMES = new Map<unknown, (operation: string) => string>([
  ['postgresql', sqlName('pg')],
  ['mysql', sqlName('mysql')],
  ['mariadb', sqlName('mysql')],
  ['redis', (command) => `redis/${command.toLowerCase()}`],
  ['mongodb', (command) => `MongoDB/${command}`],
]);

export function databaseCallName({ kind, attributes, name }: Call): string | undefined {
  if (kind !== Kind.CLIENT) return undefined;
  const operation = attributes['db.operation.name'] ?? attributes['db.operation'];
  // With neither, it is some other step, such as connecting.
  if ((operation ?? attributes['db.query.text'] ?? attributes['db.statement']) === undefined)
    return undefined;
  return NAMES.get(attributes['db.system.name'] ?? attributes['db.system'])?.(String(operation ?? name));
}
