/** OpenTelemetry's metrics for pools of database connections. Pools of one name are added up. */
import { DurationHistogram } from './duration-histogram';
import { builtInFamily, seriesBy, type Family } from './family';
import { metricsGuard } from './support';

export interface PoolState {
  readonly used: number;
  readonly idle: number;
  /** Callers in the pool's queue. */
  readonly pending: number;
  /** 0 where there is no limit. */
  readonly max: number;
}

/** Gives `undefined` for a pool that is closed. It is kept, so it must not hold a pool itself. */
export type PoolReader<Pool> = (pool: Pool) => PoolState | undefined;

const NAME = 'db_client_connection_pool_name';
const MAX_NAMES = 200;
const OTHER_NAME = '{other}';

const waitTime = new DurationHistogram(
  {
    name: 'db_client_connection_wait_time_seconds',
    help: 'Time that it took to get a connection from the pool.',
    bounds: [0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10],
    labelNames: [NAME],
  },
  Infinity,
);
/** Has every name that is in use. */
const timeouts = new Map<string, number>();
const meters = new Set<PoolMeter>();
const collected = new FinalizationRegistry<PoolMeter>((meter) => meters.delete(meter));

export class PoolMeter {
  readonly name: string;
  private readonly labels: readonly string[];
  private readonly pool: WeakRef<object>;

  constructor(
    name: string,
    pool: object,
    private readonly reader: PoolReader<never>,
  ) {
    this.name = timeouts.has(name) || timeouts.size < MAX_NAMES ? name : OTHER_NAME;
    this.labels = [this.name];
    this.pool = new WeakRef(pool);
    if (!timeouts.has(this.name)) timeouts.set(this.name, 0);
    meters.add(this);
    collected.register(pool, this);
  }

  gave(waitMs: number): void {
    waitTime.observe(this.labels, waitMs / 1000);
  }

  timedOut(): void {
    timeouts.set(this.name, timeouts.get(this.name)! + 1);
  }

  read(): PoolState | undefined {
    const pool = this.pool.deref();
    return pool && metricsGuard.run(() => this.reader(pool as never));
  }
}

export function poolFamilies(): Family[] {
  if (timeouts.size === 0) return [];
  const states = Array.from(meters, (meter) => [meter.name, meter.read()] as const);
  const sums = (field: keyof PoolState): Map<string, number> => {
    const byName = new Map<string, number>();
    for (const [name, state] of states) if (state) byName.set(name, (byName.get(name) ?? 0) + state[field]);
    return byName;
  };
  const counts = (['used', 'idle'] as const).flatMap((state) =>
    seriesBy(NAME, sums(state), { db_client_connection_state: state }),
  );
  const limits = seriesBy(NAME, sums('max')).filter(({ value }) => value > 0);
  const pending = seriesBy(NAME, sums('pending'));
  const timedOut = seriesBy(NAME, timeouts);
  return [
    builtInFamily('gauge', 'db_client_connection_count', 'Connections in the pool.', counts),
    builtInFamily('gauge', 'db_client_connection_max', 'Most connections that the pool opens.', limits),
    builtInFamily('gauge', 'db_client_connection_pending_requests', 'Callers that wait for one.', pending),
    builtInFamily('counter', 'db_client_connection_timeouts_total', 'Waits that timed out.', timedOut),
    waitTime.snapshot(),
  ];
}
