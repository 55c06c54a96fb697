import { unescape } from 'node:querystring';
import { OTLP_SIGNALS, otlpConnectionOf } from '../agent/settings/otlp-rows';
import type { Settings } from '../agent/settings/table';
import type { ExportEvent } from './export-messages';
import { BACKEND_TITLES, countOf, QUEUES, type QueueName } from './queue-kinds';

const MAX_CAUSE_LENGTH = 300;
// Shorter values are no secrets, and would match all over a sentence.
const MIN_SECRET_LENGTH = 4;

function secretsInUrl(text: string): string[] {
  const { username, password, search } = new URL(text.includes('://') ? text : `http://${text}`);
  const queryValues = search.split(/[?&]/).map((part) => part.slice(part.indexOf('=') + 1));
  const basic = Buffer.from(unescape(`${username}:${password}`)).toString('base64');
  const parts = [password || username, ...queryValues];
  return [...(username || password ? [basic] : []), ...parts, ...parts.map((part) => unescape(part))];
}

/** A cause may be the backend's own text, which can repeat a token. */
export function printableCause(cause: string, settings: Settings): string {
  const headers = OTLP_SIGNALS.flatMap((signal) =>
    Object.values(otlpConnectionOf(signal, settings).otlpHeaders ?? {}),
  );
  const endpoints = OTLP_SIGNALS.flatMap(
    (signal) => settings[`otlp${signal}Endpoint`] ?? settings.otlpEndpoint ?? [],
  );
  return (
    [settings.authorization ?? '', ...headers]
      // The last word alone too, for a value such as `Bearer abc`.
      .flatMap((value) => [value, value.slice(value.lastIndexOf(' ') + 1)])
      .concat(endpoints.flatMap(secretsInUrl))
      .filter((value) => value.length >= MIN_SECRET_LENGTH)
      .reduce((rest, secret) => rest.replaceAll(secret, 'REDACTED'), cause)
      .slice(0, MAX_CAUSE_LENGTH)
  );
}

/** Tells the application's thread what became of its batches, in words where the user should hear of it. */
export class ExportEvents {
  constructor(
    private readonly settings: Settings,
    readonly emit: (event: ExportEvent) => void,
  ) {}

  outage(queue: QueueName, address: string, cause: string): void {
    const text = `Cannot report to ${BACKEND_TITLES[queue]} at ${address}, and will keep trying`;
    this.warn(`outage ${QUEUES[queue].backend} ${address}`, text, cause);
  }

  rejection(queue: QueueName, address: string, items: number, cause: string): void {
    const backend = `${BACKEND_TITLES[queue]} at ${address}`;
    if (items === 0) this.warn(`remark ${queue}`, `${backend} took the data, with a warning`, cause);
    else this.warn(`rejection ${queue}`, `Dropped ${countOf(queue, items)} that ${backend} rejected`, cause);
  }

  unwanted(queue: QueueName, address: string, cause: string): void {
    const text = `${BACKEND_TITLES[queue]} at ${address} takes no ${QUEUES[queue].item}s, so they are dropped until it does`;
    this.warn(`unwanted ${queue}`, text, cause);
  }

  recovery(queue: QueueName, address: string): void {
    this.emit({ type: 'info', text: `Reporting to ${BACKEND_TITLES[queue]} at ${address} works again.` });
  }

  private warn(topic: string, text: string, cause: string): void {
    this.emit({ type: 'warning', topic, text: `${text}: ${printableCause(cause, this.settings)}` });
  }
}
