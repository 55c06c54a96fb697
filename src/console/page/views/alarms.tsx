/** The alarms that the rules raised, each with links to its chart and its traces. */
import type { VNode } from 'preact';
import { Chart } from '../components/chart';
import { Entry, FilterBar } from '../components/filters';
import { count, number } from '../components/format';
import { RowLink, Table, type Row } from '../components/table';
import { ErrorBadge, Heading, Notice, Time } from '../components/text';
import { loadAlarms, MOST_ALARMS, type Alarm, type Alarms } from '../data/alarms';
import type { ServiceNames } from '../data/metadata';
import type { Target } from '../data/metrics';
import { MINUTE } from '../data/period';
import { link, type LinkParams } from '../data/route';
import type { Loaded, View } from './view';

const LEAST_RANGE = 10;
const COLUMNS = { time: 'Time', alarm: 'Alarm', services: 'About', onward: '' };

/** A relation leads to the end that measured it, as far as that has charts. A cache or a queue has none. */
function targetOf({ sources, bounds }: Alarm, { services, databases }: ServiceNames): Target | undefined {
  const byCaller = bounds.some(({ metric }) => metric.includes('_client_'));
  for (const { service, serviceInstance, endpoint } of byCaller ? sources : sources.toReversed()) {
    if (services.includes(service)) return { service, instance: serviceInstance, endpoint };
    if (databases.includes(service)) return { database: service };
  }
  return undefined;
}

/** The slow traces for a rule about latency, the failed ones for a rule about success, and else all. */
function traceFilter({ bounds }: Alarm): LinkParams {
  const of = (metrics: RegExp, sign: string): Alarm['bounds'] =>
    bounds.filter(({ metric, operator }) => metrics.test(metric) && operator.startsWith(sign));
  const slow = of(/_(resp_time|percentile)$/, '>').map(({ value }) => value);
  const failing = of(/_sla$/, '<');
  if (slow.length && failing.length) return { order: 'slowest' };
  return slow.length ? { min: Math.min(...slow) } : { errors: failing.length && '1' };
}

function alarmRow(alarm: Alarm, names: ServiceNames): Row {
  const { name, ruleName, message, period, tags } = alarm;
  const time = Number(alarm.startTime);
  const key = `${time} ${ruleName} ${name}`;
  const target = targetOf(alarm, names);
  // The rule's window, and a minute of what came after it.
  const stretch = { range: Math.max(period, LEAST_RANGE) + 1, to: time + MINUTE };
  const to = (view: string, filter?: LinkParams): string => link(view, { ...target, ...filter, ...stretch });
  const cells = [
    <Time at={time} />,
    <>
      <RowLink href={to(target ? 'charts' : 'map')} rowKey={key}>
        {message}
      </RowLink>
      <div class="muted">
        {tags.map((tag) => (
          <ErrorBadge text={`${tag.key}: ${tag.value}`} />
        ))}
        <code>{ruleName}</code>
      </div>
    </>,
    <span title={name}>{name}</span>,
    target?.database ? (
      <a class="beside" href={to('statements')}>
        Statements
      </a>
    ) : (
      <a class="beside" href={to('traces', traceFilter(alarm))}>
        Traces
      </a>
    ),
  ];
  return { key, cells };
}

function Trend({ data: { trend }, context: { period } }: Loaded<Alarms>): VNode | null {
  const total = trend.reduce((sum, value) => sum + value, 0);
  if (total === 0) return null;
  const series = [{ label: 'alarms', values: trend.map((value) => value || null), tone: 'bad', bars: true }];
  return (
    <div class="charts">
      <Chart
        title="Raised"
        format={number}
        times={period.times}
        summary={count(total, 'alarm')}
        series={series}
      />
    </div>
  );
}

function AlarmList({ data: { alarms }, context }: Loaded<Alarms>): VNode {
  if (alarms.length === 0)
    return (
      <Notice title={context.params.keyword ? 'No alarm matches' : 'No alarms in this period'}>
        The rules are checked once a minute. They are SkyWalking’s default ones, or those of{' '}
        <code>--alarm-settings FILE</code>.
      </Notice>
    );
  return (
    <>
      <Table columns={COLUMNS} rows={alarms.map((alarm) => alarmRow(alarm, context))} />
      {alarms.length === MOST_ALARMS && <p class="muted">The newest {MOST_ALARMS} alarms.</p>}
    </>
  );
}

export const alarmsView: View<Alarms> = {
  name: 'alarms',
  title: 'Alarms',
  load: ({ params, period }) => loadAlarms(params.keyword, period.duration),
  Page: ({ loaded }) => (
    <div class="page">
      <Heading title="Alarms" />
      <FilterBar route={loaded?.context}>
        <Entry name="keyword" label="Message" type="search" placeholder="Any text" />
      </FilterBar>
      {loaded && <Trend {...loaded} />}
      <div class="stack">{loaded && <AlarmList {...loaded} />}</div>
    </div>
  ),
};
