import { cuts, faults, type BackendCounts } from '../agent/base/counts';
import { withoutSecrets, type Identity } from '../agent/settings/identity';
import { builtInFamily, seriesBy, type Family, type Series } from './family';

export interface AgentState {
  /** Takes in what worker threads have counted. */
  catchUp(): void;
  backends(): BackendCounts[];
  openSegments(): number;
}

export const TARGET_INFO = 'target_info';
const RECORD_DROP_REASONS = ['queue_full', 'rejected', 'agent_fault', 'shutdown'] as const;
const QUEUED = 'contrail_spans_queued';

const dropped = (series: Series[]): Family =>
  builtInFamily('counter', 'contrail_spans_dropped_total', 'Spans that did not reach the backend.', series);

export function targetInfo({ resource }: Identity): Family {
  const labels = Object.fromEntries(
    Object.entries(withoutSecrets(resource)).map(([key, value]) => [
      key.replace(/\W/g, '_').replace(/^(?=\d|__|$)/, 'key_'),
      String(value),
    ]),
  );
  return builtInFamily(
    'gauge',
    TARGET_INFO,
    'The resource that is measured.',
    [{ labels, value: 1 }],
    'first',
  );
}

/** The account of the other signals, of which only those in use have a queue. */
function recordFamilies(queues: BackendCounts[]): Family[] {
  if (queues.length === 0) return [];
  const each = (count: 'delivered' | 'queued'): Series[] =>
    queues.map(({ backend, signal, [count]: value }) => ({ labels: { backend, signal }, value }));
  const drops = queues.flatMap(({ backend, signal, dropped }) =>
    seriesBy(
      'reason',
      RECORD_DROP_REASONS.map((reason) => [reason, dropped[reason]]),
      { backend, signal },
    ),
  );
  const records = 'Log lines, events and metric points';
  return [
    builtInFamily(
      'counter',
      'contrail_records_delivered_total',
      `${records} that the backend took.`,
      each('delivered'),
    ),
    builtInFamily('gauge', 'contrail_records_queued', `${records} that wait for delivery.`, each('queued')),
    builtInFamily(
      'counter',
      'contrail_records_dropped_total',
      `${records} that did not reach the backend.`,
      drops,
    ),
  ];
}

/** The agent's account of itself, from one reading, so that it adds up. */
export function selfFamilies(state: AgentState): Family[] {
  const queues = state.backends();
  const backends = queues.filter(({ signal }) => signal === 'traces');
  const each = (count: 'finished' | 'delivered' | 'queued' | 'queuedBytes'): Series[] =>
    backends.map((counts) => ({ labels: { backend: counts.backend }, value: counts[count] }));
  const cutsByLimit = seriesBy('limit', Object.entries(cuts));
  return [
    builtInFamily(
      'counter',
      'contrail_spans_finished_total',
      'Sampled spans that finished.',
      each('finished'),
    ),
    builtInFamily(
      'counter',
      'contrail_spans_delivered_total',
      'Spans that the backend took.',
      each('delivered'),
    ),
    builtInFamily('gauge', QUEUED, 'Spans that wait for delivery.', each('queued')),
    builtInFamily('gauge', 'contrail_queue_bytes', 'Size of the spans that wait.', each('queuedBytes')),
    dropped(
      backends.flatMap(({ backend, dropped }) => seriesBy('reason', Object.entries(dropped), { backend })),
    ),
    builtInFamily('counter', 'contrail_limit_cuts_total', 'Times that a limit cut something.', cutsByLimit),
    builtInFamily(
      'counter',
      'contrail_faults_total',
      'Errors caught in the agent.',
      seriesBy('part', faults),
    ),
    builtInFamily('gauge', 'contrail_open_segments', 'Segments with an open span.', state.openSegments()),
    ...recordFamilies(queues.filter(({ signal }) => signal !== 'traces')),
  ];
}

/** What a worker had queued when it was last heard from, as drops, so that the account still adds up. */
export function unconfirmedSpans(families: readonly Family[]): Family {
  const queued = families.find(({ name, builtIn }) => builtIn && name === QUEUED)?.series ?? [];
  return dropped(
    queued.map(({ labels, value }) => ({ labels: { ...labels, reason: 'unconfirmed' }, value })),
  );
}
