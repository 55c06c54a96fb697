import { AGENT_VERSION } from '../../agent/base/version';
import type { QueryModule } from '../model';
import { commonSchema } from './common';

export interface Status {
  readonly grpcAddress: string;
  readonly memoryLimitBytes: number;
  readonly memoryUsedBytes: number;
  readonly traces: number;
  readonly evictedTraces: number;
  readonly refusedMessages: number;
  readonly droppedMeasurements: number;
}

const schema = `
  ${commonSchema}
  type ConsoleStatus {
    version: String!, grpcAddress: String!, memoryLimitBytes: Long!, memoryUsedBytes: Long!
    traces: Long!, evictedTraces: Long!, refusedMessages: Long!, droppedMeasurements: Long!
  }
  type Query { consoleStatus: ConsoleStatus! }
`;

/** The module that the others extend. */
export function statusQueries(status: () => Status): QueryModule {
  return { schema, fields: { consoleStatus: () => ({ version: AGENT_VERSION, ...status() }) } };
}
