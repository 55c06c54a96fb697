import { collectorAddresses, reportsToOtlp, reportsToSkyWalking } from '../../agent/settings/backends';
import { maskAddress } from '../../agent/settings/resolve';
import type { Settings } from '../../agent/settings/table';
import { printableCause } from '../../reporters/export-events';
import { otlpTransport } from '../../reporters/otlp/transport';
import { BACKEND_TITLES, type QueueName } from '../../reporters/queue-kinds';
import { Collector } from '../../reporters/skywalking/collector';
import { SegmentTransport } from '../../reporters/skywalking/transport';
import type { Transport } from '../../reporters/transport';
import { note, ok, problem, type Finding } from './finding';

const NOBODY = { service: '', instance: '', resource: {} };
const NOT_ALLOWED = /^(PERMISSION_DENIED|UNAUTHENTICATED|HTTP 40[13])/;

/** An empty batch takes the way of a real one, TLS and token included, and leaves nothing behind. */
async function probe(queue: QueueName, transport: Transport, settings: Settings): Promise<Finding> {
  const outcome = await transport.send(Buffer.alloc(0));
  transport.close();
  const backend = `${BACKEND_TITLES[queue]} at ${maskAddress(outcome.address)}`;
  const [credential, given] =
    queue === 'otlp'
      ? ['headers', settings.otlpTracesHeaders ?? settings.otlpHeaders]
      : ['token', settings.authorization];
  if (outcome.verdict === 'accepted' && queue === 'skywalking' && settings.protocol === 'http')
    return ok(`${backend} answers over HTTP${given ? ', where the OAP checks no token' : ''}`);
  if (outcome.verdict === 'accepted')
    return ok(`${backend} answers${given ? ` and accepts the ${credential}` : ''}`);
  const refusal = given ? `refuses the ${credential}` : 'wants credentials';
  const fault = NOT_ALLOWED.test(outcome.cause) ? refusal : 'takes no traces';
  return problem(`${backend} ${fault}: ${printableCause(outcome.cause, settings)}`);
}

export async function checkBackends(settings: Settings): Promise<Finding[]> {
  const probes: Promise<Finding>[] = [];
  if (reportsToSkyWalking(settings)) {
    for (const address of collectorAddresses(settings)) {
      const collector = new Collector({ ...settings, collectorAddress: [address] });
      probes.push(probe('skywalking', new SegmentTransport(collector), settings));
    }
  }
  if (reportsToOtlp(settings)) probes.push(probe('otlp', otlpTransport(settings, NOBODY), settings));
  if (probes.length === 0) return [note('With OTEL_TRACES_EXPORTER=none, traces go to no backend.')];
  // The transports never keep a process alive.
  const hold = setInterval(() => {}, 60_000);
  return Promise.all(probes).finally(() => clearInterval(hold));
}
