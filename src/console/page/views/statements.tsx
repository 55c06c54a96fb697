/** The slowest database statements, each with a link to its trace. */
import type { VNode } from 'preact';
import { DatabaseChoice, FilterBar } from '../components/filters';
import { took } from '../components/format';
import { Meter, RowLink, Table } from '../components/table';
import { Heading, Notice } from '../components/text';
import { traceLink } from '../data/route';
import { loadStatements, type Statement } from '../data/statements';
import type { View } from './view';

const COLUMNS = { statement: 'Statement', database: 'Database', figure: 'Duration', gauge: '' };

function StatementList({ statements }: { statements: Statement[] }): VNode {
  const [slowest] = statements;
  if (!slowest)
    return (
      <Notice title="No slow statements in this period">
        The slowest database calls are listed here, each with its trace.
      </Notice>
    );
  const rows = statements.map(({ text, duration, traceId, database }) => {
    const key = `${traceId} ${text}`;
    const cells = [
      <RowLink href={traceLink(traceId)} rowKey={key}>
        <code>{text || '(no text)'}</code>
      </RowLink>,
      database,
      took(duration),
      <Meter share={duration / slowest.duration} />,
    ];
    return { key, cells };
  });
  return <Table columns={COLUMNS} rows={rows} />;
}

export const statementsView: View<Statement[]> = {
  name: 'statements',
  title: 'Slow statements',
  load: ({ params, period, databases }) =>
    loadStatements(params.database ? [params.database] : databases, period.duration),
  Page: ({ loaded }) => (
    <div class="page">
      <Heading title="Slow statements" />
      <FilterBar route={loaded?.context}>
        <DatabaseChoice none="All databases" databases={loaded?.context.databases} />
      </FilterBar>
      <div>{loaded && <StatementList statements={loaded.data} />}</div>
    </div>
  ),
};
