/** The spans and log lines of one trace. */
import { query, type KeyValue } from './graphql';

export interface Instant {
  readonly seconds: number;
  readonly nanos: number;
}

export interface AttachedEvent {
  readonly event: string;
  readonly startTime: Instant;
  readonly endTime: Instant;
  readonly tags: KeyValue[];
  readonly summary: KeyValue<number>[];
}

export interface Span {
  readonly segmentId: string;
  readonly spanId: number;
  readonly parentSpanId: number;
  readonly refs: { parentSegmentId: string; parentSpanId: number }[];
  readonly serviceCode: string;
  readonly serviceInstanceName: string;
  readonly startTime: number;
  readonly endTime: number;
  readonly endpointName: string | null;
  readonly type: string;
  readonly peer: string | null;
  readonly component: string | null;
  readonly isError: boolean;
  readonly layer: string | null;
  readonly tags: KeyValue[];
  readonly logs: { time: number; data: KeyValue[] | null }[];
  readonly attachedEvents: AttachedEvent[];
}

export interface LogLine {
  readonly timestamp: number;
  readonly serviceName: string | null;
  readonly content: string | null;
  readonly tags: KeyValue[] | null;
}

export interface Trace {
  readonly spans: Span[];
  readonly logs: LogLine[];
}

interface Answer {
  readonly queryTrace: { spans: Span[] } | null;
  readonly queryLogs: { logs: LogLine[] } | null;
}

const TRACE = `query ($id: ID!, $logs: LogQueryCondition) {
  queryTrace(traceId: $id) {
    spans {
      segmentId spanId parentSpanId refs { parentSegmentId parentSpanId }
      serviceCode serviceInstanceName startTime endTime endpointName type peer component isError layer
      tags { key value }
      logs { time data { key value } }
      attachedEvents {
        event startTime { seconds nanos } endTime { seconds nanos } tags { key value } summary { key value }
      }
    }
  }
  queryLogs(condition: $logs) { logs { timestamp serviceName content tags { key value } } }
}`;

export async function loadTrace(id: string): Promise<Trace> {
  const logs = { relatedTrace: { traceId: id }, queryOrder: 'ASC', paging: { pageNum: 1, pageSize: 200 } };
  const { queryTrace, queryLogs } = await query<Answer>(TRACE, { id, logs });
  return { spans: queryTrace?.spans ?? [], logs: queryLogs?.logs ?? [] };
}

export const tagOf = (tags: KeyValue[] | null, name: string): string | null | undefined =>
  tags?.find(({ key }) => key === name)?.value;
