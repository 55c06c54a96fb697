/** Who calls whom, with the health of each service and each call. */
import { query } from './graphql';
import { subjectOf, withHealth, type Health, type Subject } from './metrics';
import type { Period } from './period';

export interface TopologyNode {
  readonly id: string;
  readonly name: string;
  readonly type: string | null;
  readonly isReal: boolean;
  readonly layers: string[];
  /** Only a real service has it. */
  readonly health?: Health;
}

interface Edge {
  readonly id: string;
  readonly source: string;
  readonly target: string;
  readonly detectPoints: string[];
}

export interface Call extends Edge {
  readonly name: string;
  readonly health: Health;
}

export interface Topology {
  readonly nodes: TopologyNode[];
  readonly calls: Call[];
}

const byId = (a: { id: string }, b: { id: string }): number => a.id.localeCompare(b.id);

const relationOf = (source: TopologyNode, target: TopologyNode, { detectPoints }: Edge): Subject => ({
  // The caller's count misses the calls made before its peer's address was known as this service.
  family: `service_relation_${detectPoints.includes('SERVER') ? 'server' : 'client'}`,
  sla: 'call_sla',
  entity: {
    serviceName: source.name,
    normal: source.isReal,
    destServiceName: target.name,
    destNormal: target.isReal,
  },
});

export async function loadTopology(period: Period): Promise<Topology> {
  const { topology } = await query<{ topology: { nodes: TopologyNode[]; calls: Edge[] } }>(
    `query ($duration: Duration!) {
      topology: getGlobalTopology(duration: $duration) {
        nodes { id name type isReal layers } calls { id source target detectPoints }
      }
    }`,
    { duration: period.duration },
  );
  const nodes = new Map(topology.nodes.sort(byId).map((node) => [node.id, node]));
  const edges = topology.calls.sort(byId).flatMap((edge) => {
    const [from, to] = [nodes.get(edge.source), nodes.get(edge.target)];
    return from && to
      ? { ...edge, name: `${from.name} → ${to.name}`, subject: relationOf(from, to, edge) }
      : [];
  });
  const real = topology.nodes.filter(({ isReal }) => isReal);
  const [services, calls] = await Promise.all([
    withHealth(real, ({ name }) => subjectOf({ service: name }), period),
    withHealth(edges, ({ subject }) => subject, period),
  ]);
  for (const service of services) nodes.set(service.id, service);
  return { nodes: [...nodes.values()], calls };
}
