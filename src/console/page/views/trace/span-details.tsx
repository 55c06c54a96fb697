/** Everything that is known of one span. */
import type { ComponentChildren, VNode } from 'preact';
import { CodeBlock } from '../../components/code-block';
import { elapsed, took } from '../../components/format';
import { ServiceChip } from '../../components/service-chip';
import { ErrorBadge } from '../../components/text';
import type { KeyValue } from '../../data/graphql';
import { link } from '../../data/route';
import { tagOf, type Instant, type LogLine, type Span } from '../../data/trace';
import type { SpanNode } from './span-tree';

/** The tags that are shown as code, each with its title. */
const BLOCKS = new Map([
  ['db.statement', 'Statement'],
  ['db.sql.parameters', 'Parameters'],
  ['stack', 'Stack'],
]);

interface Props {
  readonly node: SpanNode;
  readonly traceStart: number;
  /** The application's log lines for the whole trace. */
  readonly logs: LogLine[];
}

const millisecondsOf = ({ seconds, nanos }: Instant): number => seconds * 1000 + nanos / 1e6;

const pairs = (list: KeyValue<string | number>[]): VNode[] =>
  list.length
    ? [<dl class="pairs">{list.map(({ key, value }) => [<dt>{key}</dt>, <dd>{value}</dd>])}</dl>]
    : [];

const inline = (list: KeyValue[]): VNode[] => pairs(list.filter(({ key }) => !BLOCKS.has(key)));

const blocks = (list: KeyValue[]): VNode[] =>
  list.flatMap(({ key, value }) => {
    const title = BLOCKS.get(key);
    return title ? [<CodeBlock title={title} text={value ?? ''} />] : [];
  });

const section = (title: string, content: VNode[]): VNode | false =>
  content.length > 0 && (
    <section>
      <h3>{title}</h3>
      {content}
    </section>
  );

function facts(span: Span, traceStart: number): VNode[] {
  const kind = [span.type, span.layer, span.component].filter(
    (word) => word && !/^(Unknown|N\/A)$/.test(word),
  );
  const all = {
    Duration: took(span.endTime - span.startTime),
    Starts: `${elapsed(span.startTime - traceStart)} into the trace`,
    Kind: kind.join(' · '),
    Peer: span.peer,
    Instance: span.serviceInstanceName,
  };
  return pairs(Object.entries(all).flatMap(([key, value]) => (value ? { key, value } : [])));
}

export function SpanDetails({ node: { span, orphan }, traceStart, logs }: Props): VNode {
  const moment = (time: number, title: ComponentChildren, body: ComponentChildren): VNode => (
    <div class="moment">
      <p>
        <span class="muted">{`at ${elapsed(time - traceStart)} `}</span>
        {title}
      </p>
      {body}
    </div>
  );
  const failure = span.logs.flatMap(({ data }) => data ?? []).findLast(({ key }) => key === 'message');
  const endpoint = { service: span.serviceCode, endpoint: span.endpointName };
  const spanLogs = span.logs.map(({ time, data }) =>
    moment(time, '', [inline(data ?? []), blocks(data ?? [])]),
  );
  const events = span.attachedEvents.map(({ event, startTime, endTime, tags, summary }) => {
    const [start, end] = [millisecondsOf(startTime), millisecondsOf(endTime)];
    return moment(
      start,
      end > start ? `${event} (${elapsed(end - start)})` : event,
      pairs([...tags, ...summary]),
    );
  });
  const lines = logs.map(({ timestamp, serviceName, content, tags }) =>
    moment(
      timestamp,
      [<ServiceChip service={serviceName ?? ''} />, tagOf(tags, 'level')],
      <pre>{content}</pre>,
    ),
  );
  return (
    <>
      <h2>{span.endpointName || '(no name)'}</h2>
      <p class="links">
        <ServiceChip service={span.serviceCode} />
        {span.isError && <ErrorBadge />}
        {span.type === 'Entry' && (
          <>
            <a href={link('charts', endpoint)}>Charts</a>
            <a href={link('traces', endpoint)}>Similar traces</a>
          </>
        )}
      </p>
      {span.isError && failure && <p class="failure">{failure.value}</p>}
      {orphan && <p class="muted">The parent of this span has not arrived.</p>}
      {facts(span, traceStart)}
      {blocks(span.tags)}
      {section('Tags', inline(span.tags))}
      {section('Span logs', spanLogs)}
      {section('Attached events', events)}
      {section('Log lines of this trace', lines)}
    </>
  );
}
