/** The entry of the sender's worker thread. */
import { workerData, type MessagePort } from 'node:worker_threads';
import { setLogLevel } from '../../agent/log';
import type { Order, SenderSetup } from '../messages';
import { reuseFrameMemory } from './frame-memory';
import { Sender } from './sender';

// Nobody reads this thread's output, and one unread line, such as a warning from Node, would hold the process.
process.stdout.write = process.stderr.write = () => true;
reuseFrameMemory();

const { setup, port } = workerData as { setup: SenderSetup; port: MessagePort };
setLogLevel(setup.settings.logLevel);

const sender = new Sender(setup, (notice) =>
  port.postMessage(notice, notice.type === 'settled' && notice.spare ? [notice.spare] : []),
);
port.on('message', (order: Order) => sender.obey(order));
