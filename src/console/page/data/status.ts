/** The console's own state, and its clock. */
import { query } from './graphql';

export interface Status {
  readonly version: string;
  readonly grpcAddress: string;
  readonly memoryLimitBytes: number;
  readonly memoryUsedBytes: number;
  readonly traces: number;
  readonly evictedTraces: number;
  readonly refusedMessages: number;
  readonly droppedMeasurements: number;
}

export interface TimeInfo {
  /** The zone of the protocol's times, as a number such as "-330". */
  readonly timezone: string;
  readonly currentTimestamp: number;
}

export const loadStatus = (): Promise<{ status: Status; timeInfo: TimeInfo }> =>
  query(`{
    status: consoleStatus {
      version grpcAddress memoryLimitBytes memoryUsedBytes traces evictedTraces refusedMessages droppedMeasurements
    }
    timeInfo: getTimeInfo { timezone currentTimestamp }
  }`);
