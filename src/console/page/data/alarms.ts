/** The alarms that the rules raised. */
import { query, type KeyValue } from './graphql';
import type { Duration } from './period';

export const MOST_ALARMS = 100;

export interface Alarm {
  readonly startTime: number;
  readonly name: string;
  readonly ruleName: string;
  readonly message: string;
  /** The rule's window, in minutes. */
  readonly period: number;
  readonly tags: KeyValue[];
  readonly sources: { service: string; serviceInstance: string | null; endpoint: string | null }[];
  readonly bounds: { metric: string; operator: string; value: number }[];
}

export interface Alarms {
  readonly alarms: Alarm[];
  /** How many in each step of the period. */
  readonly trend: number[];
}

export async function loadAlarms(keyword: string | undefined, duration: Duration): Promise<Alarms> {
  const { getAlarm, getAlarmTrend } = await query<{
    getAlarm: { msgs: Alarm[] };
    getAlarmTrend: { numOfAlarm: number[] };
  }>(
    `query ($duration: Duration!, $keyword: String) {
      getAlarm(duration: $duration, keyword: $keyword, paging: { pageSize: ${MOST_ALARMS} }) {
        msgs {
          startTime name ruleName message period tags { key value }
          sources { service serviceInstance endpoint } bounds { metric operator value }
        }
      }
      getAlarmTrend(duration: $duration) { numOfAlarm }
    }`,
    { duration, keyword },
  );
  return { alarms: getAlarm.msgs, trend: getAlarmTrend.numOfAlarm };
}
