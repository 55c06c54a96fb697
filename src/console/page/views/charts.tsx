/** Rate, errors and latency of one subject, and a table of the subjects under it. */
import type { VNode } from 'preact';
import { Chart, Sparkline } from '../components/chart';
import { DatabaseChoice, FilterBar, ServiceChoices } from '../components/filters';
import { count, elapsed, number, percent, took } from '../components/format';
import { HowToConnect } from '../components/how-to-connect';
import { RowLink, Table } from '../components/table';
import { Heading } from '../components/text';
import { loadParts, type ServiceParts } from '../data/metadata';
import { busiestEndpoints, loadPercentiles, subjectOf, withHealth } from '../data/metrics';
import type { Health, Labelled, Target } from '../data/metrics';
import { link, type LinkParams } from '../data/route';
import type { Context, Loaded, View } from './view';

const TONES: Readonly<Record<string, string>> = { 50: 'calm', 95: 'warm', 99: 'hot' };

interface Group {
  readonly title: string;
  readonly members: (Target & { health: Health })[];
}

interface Data {
  readonly parts: ServiceParts;
  readonly groups: Group[];
  readonly health?: Health;
  readonly percentiles: Labelled[];
}

async function loadGroups({ params, period, services, databases }: Context): Promise<Group[]> {
  async function group(title: string, targets: Target[]): Promise<Group> {
    const members = await withHealth(targets, subjectOf, period);
    return { title, members: members.sort((a, b) => b.health.calls - a.health.calls) };
  }
  if (params.database) return [];
  if (params.service)
    return [await group('Busiest endpoints', await busiestEndpoints(params.service, period.duration))];
  return Promise.all([
    group(
      'Service',
      services.map((service) => ({ service })),
    ),
    group(
      'Database',
      databases.map((database) => ({ database })),
    ),
  ]);
}

async function load(context: Context): Promise<Data> {
  const { params, period } = context;
  const subject = params.service || params.database ? subjectOf(params) : undefined;
  const [parts, groups, [chosen], percentiles] = await Promise.all([
    loadParts(params.service, period.duration),
    loadGroups(context),
    withHealth(subject ? [subject] : [], (one) => one, period),
    subject ? loadPercentiles(subject, period) : [],
  ]);
  return {
    parts,
    groups: groups.filter(({ members }) => members.length),
    health: chosen?.health,
    percentiles,
  };
}

const nameOf = ({ service, endpoint, instance, database }: Target): string =>
  database || endpoint || instance || service || '';

function HealthTable({ title, members }: Group): VNode {
  const columns = {
    name: title,
    gauge: 'Rate',
    'figure calls': 'Calls',
    'figure errors': 'Errors',
    figure: 'Mean',
  };
  const rows = members.map(({ health: { rate, calls, errorPercent, meanLatency }, ...target }) => {
    const key = JSON.stringify(target);
    const cells = [
      <RowLink href={link('charts', target)} rowKey={key}>
        {nameOf(target)}
      </RowLink>,
      <Sparkline values={rate} />,
      number(calls),
      calls ? percent(errorPercent) : '–',
      calls ? took(meanLatency) : '–',
    ];
    return { key, failed: errorPercent > 0, cells };
  });
  return <Table columns={columns} rows={rows} />;
}

function Title({ target }: { target: Target }): VNode {
  const { service, endpoint, instance, database } = target;
  const traces = (filter?: LinkParams): string => link('traces', { service, endpoint, instance, ...filter });
  if (database)
    return (
      <Heading title={database}>
        <a href={link('statements', { database })}>Slow statements</a>
      </Heading>
    );
  if (!service)
    return (
      <Heading title="Charts">
        <span class="muted">Pick a service or a database</span>
      </Heading>
    );
  return (
    <Heading title={nameOf(target)}>
      <a href={traces()}>Traces</a>
      <a href={traces({ errors: '1' })}>Errors</a>
      <a href={traces({ order: 'slowest' })}>Slowest</a>
    </Heading>
  );
}

function HealthCharts({ data: { health, percentiles }, context }: Loaded<Data>): VNode | null {
  if (!health) return null;
  const { times } = context.period;
  const ifCalled = (text: string): string => (health.calls ? text : '–');
  const rate = [{ label: 'calls a minute', values: health.rate, tone: 'accent', bars: true }];
  const errors = [{ label: 'calls that failed', values: health.errors, tone: 'bad', bars: true }];
  const latency = [
    ...percentiles.map(({ label = '', values }) => ({ label: `p${label}`, values, tone: TONES[label] })),
    { label: 'mean', values: health.latency, tone: 'accent' },
  ];
  return (
    <div class="charts">
      <Chart title="Rate" format={number} times={times} series={rate} summary={count(health.calls, 'call')} />
      <Chart
        title="Errors"
        format={percent}
        times={times}
        series={errors}
        summary={ifCalled(percent(health.errorPercent))}
      />
      <Chart
        title="Latency"
        format={elapsed}
        times={times}
        series={latency}
        summary={ifCalled(`${took(health.meanLatency)} mean`)}
      />
    </div>
  );
}

function Tables({ data, context: { services, status } }: Loaded<Data>): VNode {
  if (services.length === 0) return <HowToConnect grpcAddress={status.grpcAddress} />;
  return (
    <>
      {data.groups.map((group) => (
        <HealthTable key={group.title} {...group} />
      ))}
    </>
  );
}

export const chartsView: View<Data> = {
  name: 'charts',
  title: 'Charts',
  load,
  Page: ({ loaded }) => (
    <div class="page">
      <div>{loaded ? <Title target={loaded.context.params} /> : <Heading title="Charts" />}</div>
      <FilterBar route={loaded?.context}>
        <ServiceChoices services={loaded?.context.services} parts={loaded?.data.parts} />
        <DatabaseChoice none="None" databases={loaded?.context.databases} />
      </FilterBar>
      {loaded && <HealthCharts {...loaded} />}
      <div class="stack">{loaded && <Tables {...loaded} />}</div>
    </div>
  ),
};
