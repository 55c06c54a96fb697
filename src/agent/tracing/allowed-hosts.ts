/** Which hosts get trace headers, under `SW_AGENT_PROPAGATE_TO`. */
import { log } from '../base/log';
import type { Span } from './span';
import { peerOf } from './span-names';

interface Address {
  readonly host: string;
  readonly port: number | undefined;
}

interface Pattern {
  readonly host: RegExp;
  readonly port: number | undefined;
}

const MAX_HOST_LENGTH = 255;
const URL_START = /^https?:\/\//i;

/** One spelling for each host: lower case, no final dot, Punycode, and the short form of IPv6. */
function canonical(given: string): string {
  const host = given.toLowerCase().replace(/\.$/, '');
  if (/^[\w.*-]*$/.test(host)) return host;
  const url = `http://${host.includes(':') ? `[${host}]` : host}`;
  return /[/?#@]/.test(host) || !URL.canParse(url) ? host : new URL(url).hostname.replace(/^\[|\]$/g, '');
}

/** Reads `host`, `host:port`, `[v6]`, `[v6]:port` or a bare IPv6 address. */
function parseAddress(text: string): Address {
  const [, bracketed, plain, port] = /^(?:\[(.*)\]|([^:]*))(?::(\d+|\*))?$/.exec(text) ?? [];
  return { host: canonical(bracketed ?? plain ?? text), port: Number(port) || undefined };
}

function parsePattern(text: string): Pattern[] {
  const { host, port } = parseAddress(text);
  if (!/^([\w.*-]+|[\da-f.*]*(:[\da-f.*]*){2,}|[\da-f]+:\*)$/.test(host) || (port ?? 0) > 65535) {
    const shown = JSON.stringify(text.replace(/^.*@/, ''));
    log.warn(
      `${shown} in SW_AGENT_PROPAGATE_TO matches no host. Allowed: host or host:port, with * for any part.`,
    );
    return [];
  }
  // Or `10.*` would match 10.example.com.
  const anyPart = /^[.*]*\d[\d.*]*$/.test(host) ? '[\\d.]*' : '.*';
  return [{ host: new RegExp(`^${host.replaceAll('.', '\\.').replace(/\*+/g, anyPart)}$`), port }];
}

/** A request to a proxy names the whole URL, which OpenTelemetry's instrumentation puts behind the proxy's own. */
function addressInUrl(given: string): string | undefined {
  const text = given.replace(/^https?:\/\/[^/?#]*(?=https?:\/\/)/i, '');
  if (!URL.canParse(text)) return undefined;
  const { protocol, hostname, port } = new URL(text);
  return `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`;
}

/** Where the call of an Exit span ends up. */
function addressOf(span: Span): string | undefined {
  const url = span.attributes['url.full'] ?? span.attributes['http.url'];
  return typeof url === 'string' && URL_START.test(url) ? addressInUrl(url) : peerOf(span);
}

export class AllowedHosts {
  private readonly patterns: Pattern[];

  constructor(patterns: readonly string[]) {
    this.patterns = patterns.flatMap(parsePattern);
  }

  /** `address` stands in for the span's own. A call whose host is unknown matches only `*`. */
  allows(span: Span, address = addressOf(span) ?? ''): boolean {
    const { host, port } = parseAddress(address.startsWith('/') ? 'localhost' : address);
    if (host.length > MAX_HOST_LENGTH) return false;
    return this.patterns.some((pattern) => (pattern.port ?? port) === port && pattern.host.test(host));
  }
}
