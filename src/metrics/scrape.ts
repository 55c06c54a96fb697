import type { IncomingMessage, ServerResponse } from 'node:http';
import type * as Zlib from 'node:zlib';
import { log, messageOf } from '../agent/base/log';
import { render } from './exposition';
import type { Family } from './family';
import { metricsGuard } from './support';

/** The weight that an Accept or Accept-Encoding header gives to the best of `names`; 0 if it has none. */
function weightOf(header: unknown, ...names: string[]): number {
  let best = 0;
  for (const item of String(header ?? '')
    .toLowerCase()
    .split(',')) {
    const [name, ...parameters] = item.split(';').map((part) => part.trim());
    const weight = Number(parameters.find((parameter) => parameter.startsWith('q='))?.slice(2) ?? 1);
    if (names.includes(name!) && weight > best) best = weight;
  }
  return best;
}

function prefersOpenMetrics(accept: unknown): boolean {
  const weight = weightOf(accept, 'application/openmetrics-text');
  return weight > 0 && weight >= weightOf(accept, 'text/plain', 'text/*', '*/*');
}

async function gzip(pieces: Buffer[]): Promise<Buffer[]> {
  const zlib = require('node:zlib') as typeof Zlib;
  const stream = zlib.createGzip({ level: zlib.constants.Z_BEST_SPEED });
  pieces.forEach((piece) => stream.write(piece));
  return (await stream.end().toArray()) as Buffer[];
}

export function answerInText(response: ServerResponse, status: number, text: string): void {
  if (response.headersSent) return;
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(`${text}\n`);
}

/** Answers one scrape. Never rejects. */
export async function answerScrape(
  request: IncomingMessage,
  response: ServerResponse,
  collect: () => Promise<Family[]>,
): Promise<void> {
  try {
    const { contentType, pieces } = await render(await collect(), prefersOpenMetrics(request.headers.accept));
    const compress = weightOf(request.headers['accept-encoding'], 'gzip') > 0;
    const body = compress ? await gzip(pieces) : pieces;
    // The application's own time-out may have answered meanwhile.
    if (response.headersSent) return;
    response.writeHead(200, {
      'content-type': contentType,
      'content-length': body.reduce((length, piece) => length + piece.length, 0),
      vary: 'Accept, Accept-Encoding',
      ...(compress && { 'content-encoding': 'gzip' }),
    });
    if (request.method !== 'HEAD') body.forEach((piece) => response.write(piece));
    response.end();
  } catch (error) {
    log.warnRarely('scrape', `Could not answer a scrape of /metrics: ${messageOf(error)}`);
    metricsGuard.run(() => answerInText(response, 503, 'The metrics could not be collected.'));
  }
}
