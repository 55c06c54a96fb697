import { readFileSync } from 'node:fs';
import { processNow } from './shared-state';

/** The main thread's account with the scheduler, in milliseconds. */
export interface ThreadTime {
  readonly at: number;
  readonly ran: number;
  /** Ready to run, with no core to run on. */
  readonly queued: number;
  /** Where the system does not tell, it may be. */
  readonly isAsleep: boolean;
}

const TASK = `/proc/self/task/${process.pid}`;

export function mainThreadTime(): ThreadTime {
  const at = processNow();
  try {
    const [ran = 0, queued = 0] = readFileSync(`${TASK}/schedstat`, 'latin1').split(' ').map(Number);
    const stat = readFileSync(`${TASK}/stat`, 'latin1');
    const isAsleep = 'SD'.includes(stat.charAt(stat.lastIndexOf(')') + 2));
    if (ran > 0) return { at, ran: ran / 1e6, queued: queued / 1e6, isAsleep };
  } catch {
    // Only Linux has these.
  }
  const { user, system } = process.cpuUsage();
  return { at, ran: (user + system) / 1000, queued: 0, isAsleep: true };
}
