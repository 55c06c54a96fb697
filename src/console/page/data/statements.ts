/** The slowest database statements. */
import { queryEach } from './graphql';
import type { Duration } from './period';

const MOST = 50;

export interface Statement {
  readonly text: string;
  readonly duration: number;
  readonly traceId: string;
  readonly database: string;
}

export async function loadStatements(databases: string[], duration: Duration): Promise<Statement[]> {
  const answers = await queryEach<{ name: string; value: string; refId: string }[]>(
    'readRecords',
    { condition: 'RecordCondition!', duration: 'Duration!' },
    'name value refId',
    databases.map((serviceName) => ({
      condition: {
        name: 'top_n_database_statement',
        parentEntity: { serviceName, normal: false },
        topN: MOST,
        order: 'DES',
      },
      duration,
    })),
  );
  const statements = databases.flatMap((database, i) =>
    (answers[i] ?? []).map(({ name, value, refId }) => ({
      text: name,
      duration: Number(value),
      traceId: refId,
      database,
    })),
  );
  return statements.sort((a, b) => b.duration - a.duration).slice(0, MOST);
}
