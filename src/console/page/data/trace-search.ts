/** Finds traces. The protocol lists segments, so those of one trace are joined into one row. */
import { query, queryEach } from './graphql';
import { partId, serviceId } from './metadata';
import type { Duration } from './period';
import type { Params } from './route';
import type { Span } from './trace';

const MOST_TRACES = 50;
const MOST_SEGMENTS = 300;
const SETTLES_MS = 15_000;

interface BasicTrace {
  readonly traceIds: [string, ...string[]];
  readonly endpointNames: string[];
  readonly start: string;
  readonly duration: number;
}

interface Match {
  readonly id: string;
  readonly name?: string;
  readonly start: number;
  readonly duration: number;
}

interface Outline {
  readonly spans: number;
  readonly services: string[];
  readonly failed: boolean;
}

export type TraceSummary = Match & Outline;

export interface FoundTraces {
  readonly traces: TraceSummary[];
  readonly more: boolean;
}

const wholeMs = (text?: string): number | undefined =>
  Number(text) > 0 ? Math.min(Math.round(Number(text)), 2 ** 31 - 1) : undefined;

function conditionOf(params: Params, duration: Duration): object {
  const { service, endpoint, instance, errors, min, max, tag, id, order } = params;
  const always = {
    traceState: 'ALL',
    queryOrder: order === 'slowest' ? 'BY_DURATION' : 'BY_START_TIME',
    paging: { pageNum: 1, pageSize: MOST_SEGMENTS },
  };
  if (id) return { ...always, traceId: id };
  const [key, ...value] = tag?.split('=') ?? [];
  return {
    ...always,
    queryDuration: duration,
    traceState: errors ? 'ERROR' : 'ALL',
    serviceId: service ? serviceId(service) : undefined,
    endpointId: service && endpoint ? partId(service, endpoint) : undefined,
    serviceInstanceId: service && instance ? partId(service, instance) : undefined,
    minTraceDuration: wholeMs(min),
    maxTraceDuration: wholeMs(max),
    tags: key ? [{ key: key.trim(), value: value.length ? value.join('=').trim() : undefined }] : undefined,
  };
}

/** A trace is shown by the first of its segments that match. */
function joinSegments(segments: BasicTrace[]): Match[] {
  const traces = new Map<string, Match>();
  for (const { traceIds, endpointNames, start, duration } of segments) {
    const segment = { id: traceIds[0], name: endpointNames[0], start: Number(start), duration };
    const known = traces.get(segment.id);
    if (!known || (segment.start - known.start || known.duration - duration) < 0)
      traces.set(segment.id, segment);
  }
  return [...traces.values()];
}

let outlines = new Map<string, { outline: Outline; settled: boolean } | undefined>();

/** Adds each trace's services and size. They are read again for as long as late segments are likely. */
async function withOutlines(traces: Match[]): Promise<TraceSummary[]> {
  const now = Date.now();
  const kept = new Map(traces.map(({ id }) => [id, outlines.get(id)]));
  const open = traces.filter(({ id }) => !kept.get(id)?.settled);
  const answers = await queryEach<{ spans: Pick<Span, 'serviceCode' | 'isError'>[] } | null>(
    'queryTrace',
    { traceId: 'ID!' },
    'spans { serviceCode isError }',
    open.map(({ id }) => ({ traceId: id })),
  );
  open.forEach(({ id, start, duration }, i) => {
    const spans = answers[i]?.spans ?? [];
    const outline = {
      spans: spans.length,
      services: [...new Set(spans.map(({ serviceCode }) => serviceCode))],
      failed: spans.some(({ isError }) => isError),
    };
    kept.set(id, { outline, settled: now - start - duration > SETTLES_MS });
  });
  outlines = kept;
  return traces.map((trace) => ({ ...trace, ...kept.get(trace.id)!.outline }));
}

export async function findTraces(params: Params, duration: Duration): Promise<FoundTraces> {
  const { queryBasicTraces } = await query<{ queryBasicTraces: { traces: BasicTrace[] } }>(
    `query ($condition: TraceQueryCondition) {
      queryBasicTraces(condition: $condition) { traces { traceIds endpointNames start duration } }
    }`,
    { condition: conditionOf(params, duration) },
  );
  const by = params.order === 'slowest' ? 'duration' : 'start';
  const found = joinSegments(queryBasicTraces.traces).sort((a, b) => b[by] - a[by]);
  return {
    traces: await withOutlines(found.slice(0, MOST_TRACES)),
    more: found.length > MOST_TRACES || queryBasicTraces.traces.length === MOST_SEGMENTS,
  };
}

/** `key=value` for the key that is being typed, then the tag keys. */
export async function suggestTags(typed: string, duration: Duration): Promise<string[]> {
  const [typedKey] = typed.split('=');
  const { keys, values } = await query<{ keys: string[]; values: string[] }>(
    `query ($key: String!, $duration: Duration!) {
      keys: queryTraceTagAutocompleteKeys(duration: $duration)
      values: queryTraceTagAutocompleteValues(tagKey: $key, duration: $duration)
    }`,
    { key: typedKey, duration },
  );
  return [...values.map((value) => `${typedKey}=${value}`), ...keys.map((key) => `${key}=`)];
}
