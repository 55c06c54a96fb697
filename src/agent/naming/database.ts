import { Kind, type Call } from './call';

const NAMES = new Map<unknown, (operation: string) => string>([
  ['postgresql', () => 'pg/query'],
  ['mysql', () => 'mysql/query'],
  ['mariadb', () => 'mysql/query'],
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
