/** Who calls whom, as a drawing and as a table. */
import type { VNode } from 'preact';
import { FilterBar } from '../../components/filters';
import { count, number, percent, took } from '../../components/format';
import { HowToConnect } from '../../components/how-to-connect';
import { colourOf } from '../../components/service-chip';
import { Table } from '../../components/table';
import { Heading, Notice } from '../../components/text';
import { isDatabase } from '../../data/metadata';
import { link } from '../../data/route';
import { loadTopology, type Topology, type TopologyNode } from '../../data/topology';
import type { Loaded, View } from '../view';
import { layOut, NODE, type Place } from './layout';

const COLUMNS = { name: 'Call', 'figure calls': 'Calls', 'figure errors': 'Errors', figure: 'Mean' };

function MapNode({ node, place }: { node: TopologyNode; place: Place }): VNode {
  const { id, name, type, isReal, health } = node;
  const target = isReal ? { service: name } : isDatabase(node) && { database: name };
  const box = {
    left: `${place.x}px`,
    top: `${place.y}px`,
    width: `${NODE.width}px`,
    height: `${NODE.height}px`,
  };
  const look = {
    class: `node ${isReal ? 'real' : 'outside'}`,
    title: name,
    style: { ...box, ...(isReal && colourOf(name)) },
  };
  const content = (
    <>
      <strong>{name}</strong>
      {health && health.errorPercent > 0 && (
        <span class="badge" title="Calls that failed">
          {percent(health.errorPercent)}
        </span>
      )}
      <span class="muted">
        {health?.calls
          ? `${count(health.calls, 'call')} · ${took(health.meanLatency)}`
          : type?.replace(/^USER$/, 'Untraced callers')}
      </span>
    </>
  );
  if (!target) return <div {...look}>{content}</div>;
  return (
    <a {...look} href={link('charts', target)} data-row="" data-key={id}>
      {content}
    </a>
  );
}

function Drawing({ nodes, calls }: Topology): VNode {
  const { placed, paths, width, height } = layOut(nodes, calls);
  return (
    <div class="map" style={{ width: `${width}px`, height: `${height}px` }}>
      <svg width={width} height={height} aria-hidden="true">
        {['sound', 'failing'].map((tone) => (
          <marker
            id={tone}
            viewBox="0 0 8 8"
            refX={8}
            refY={4}
            markerWidth={6}
            markerHeight={6}
            orient="auto"
          >
            <path d="M0 0L8 4L0 8z" />
          </marker>
        ))}
        {calls.map(({ health }, i) => {
          const tone = health.errorPercent > 0 ? 'failing' : 'sound';
          return <path class={`call ${tone}`} d={paths[i]} marker-end={`url(#${tone})`} />;
        })}
      </svg>
      {placed.map(({ node, place }) => (
        <MapNode key={node.id} node={node} place={place} />
      ))}
    </div>
  );
}

function CallList({ data: { calls }, context: { services, status } }: Loaded<Topology>): VNode {
  if (calls.length === 0) {
    if (services.length === 0) return <HowToConnect grpcAddress={status.grpcAddress} />;
    return <Notice title="No calls in this period">Try a longer one.</Notice>;
  }
  const rows = calls
    .toSorted((a, b) => a.name.localeCompare(b.name))
    .map(({ id, name, health }) => ({
      key: id,
      failed: health.errorPercent > 0,
      cells: [name, number(health.calls), percent(health.errorPercent), took(health.meanLatency)],
    }));
  return <Table columns={COLUMNS} rows={rows} />;
}

export const mapView: View<Topology> = {
  name: 'map',
  title: 'Map',
  load: ({ period }) => loadTopology(period),
  Page: ({ loaded }) => (
    <div class="page">
      <Heading title="Map" />
      <FilterBar route={loaded?.context} />
      <div class="stack">
        {loaded && loaded.data.nodes.length > 0 && (
          <div class="map-frame card">
            <Drawing {...loaded.data} />
          </div>
        )}
        <div>{loaded && <CallList {...loaded} />}</div>
      </div>
    </div>
  ),
};
