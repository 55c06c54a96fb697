/** The entry of the worker's thread. */
import { workerData, type MessagePort } from 'node:worker_threads';
import { setLogLevel } from '../agent/base/log';
import { reuseFrameMemory } from '../network/frame-memory';
import type { WorkerRequest, WorkerSetup } from './messages';
import { Services } from './services';

// Nobody reads this thread's output, and one unread line, such as a warning from Node, would hold the process.
process.stdout.write = process.stderr.write = () => true;
reuseFrameMemory();

const { setup, port, loaded } = workerData as { setup: WorkerSetup; port: MessagePort; loaded: Int32Array };
setLogLevel(setup.settings.logLevel);

const services = new Services(setup, (event) =>
  port.postMessage(event, event.type === 'settled' && event.spare ? [event.spare] : []),
);
Atomics.store(loaded, 0, 1);
port.on('message', (request: WorkerRequest) => services.handle(request));
