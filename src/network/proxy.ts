/** Which proxy the environment names for a backend, and the way through it. */
import { BlockList, isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { startTimer, stopTimer } from '../agent/base/timers';

export interface HttpProxy {
  readonly host: string;
  readonly port: number;
  /** Fit to print. */
  readonly title: string;
  readonly headers: Readonly<Record<string, string>>;
}

const VARIABLES = {
  http: { proxy: ['http_proxy'], except: ['no_proxy'] },
  https: { proxy: ['https_proxy'], except: ['no_proxy'] },
  grpc: { proxy: ['grpc_proxy', 'https_proxy', 'http_proxy'], except: ['no_grpc_proxy', 'no_proxy'] },
};
/** A proxy would take these to mean its own machine. */
const THIS_MACHINE = ['localhost', '127.0.0.0/8', '::1', '0.0.0.0', '::'];

export const withoutBrackets = (host: string): string => host.replace(/^\[|\]$/g, '');
const familyOf = (ip: string): 'ipv4' | 'ipv6' => (isIP(ip) === 6 ? 'ipv6' : 'ipv4');

function firstSet(names: string[]): { name: string; value: string } | undefined {
  return names
    .flatMap((name) => [name, name.toUpperCase()])
    .map((name) => ({ name, value: process.env[name]?.trim() ?? '' }))
    .find(({ value }) => value !== '');
}

/** An entry is `*`, a domain or an IP address with or without a port, or a CIDR range. */
function covers(entry: string, host: string, port: string): boolean {
  const [, name = entry, onlyPort = port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (onlyPort !== port) return false;
  if (name === '*') return true;
  if (!isIP(host)) return `.${host}`.endsWith(`.${name.replace(/^\*?\.|\.$/g, '')}`);
  const [, ip = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(withoutBrackets(name)) ?? [];
  const width = isIP(ip) === 6 ? 128 : 32;
  if (!isIP(ip) || Number(bits) > width) return false;
  const range = new BlockList();
  range.addSubnet(ip, Number(bits ?? width), familyOf(ip));
  return range.check(host, familyOf(host));
}

function parseProxy(name: string, value: string): HttpProxy {
  const text = value.includes('://') ? value : `http://${value}`;
  // With an `@` after the authority, the start of a password would be taken for the host, and printed.
  if (!/^http:\/\/[^/\\?#]+([/?#][^@]*)?$/i.test(text) || !URL.canParse(text))
    throw new Error(
      `${name} is not of the form http://host:port; correct it, or list the backend in no_proxy`,
    );
  const { hostname, port, host, username, password } = new URL(text);
  const credentials = Buffer.from(unescape(`${username}:${password}`)).toString('base64');
  return {
    host: withoutBrackets(hostname),
    port: Number(port || 80),
    title: `the proxy ${host} (${name})`,
    headers: username || password ? { 'proxy-authorization': `Basic ${credentials}` } : {},
  };
}

/** `address` is `host:port`. Throws if the proxy is unusable: going round it is not the agent's to decide. */
export function proxyFor(protocol: keyof typeof VARIABLES, address: string): HttpProxy | undefined {
  const variable = firstSet(VARIABLES[protocol].proxy);
  if (!variable) return undefined;
  const [, name = '', port = ''] = /^(.*?)\.?:(\d+)$/.exec(address.toLowerCase()) ?? [];
  const exceptions =
    firstSet(VARIABLES[protocol].except)
      ?.value.toLowerCase()
      .split(/[\s,]+/) ?? [];
  const direct = [...THIS_MACHINE, ...exceptions].some((entry) => covers(entry, withoutBrackets(name), port));
  return direct ? undefined : parseProxy(variable.name, variable.value);
}

/** Asks the proxy at the other end of `socket` to join it to `address`. On failure the socket is closed. */
export function tunnel(
  socket: Socket,
  proxy: HttpProxy,
  address: string,
  timeoutMs: number,
): Promise<Socket> {
  const { request } = require('node:http') as typeof import('node:http');
  return new Promise((resolve, reject) => {
    const fail = (error: Error): void => {
      stopTimer(timer);
      socket.destroy();
      reject(error);
    };
    const timer = startTimer(() => fail(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs);
    const headers = { ...proxy.headers, host: address, connection: 'keep-alive' };
    request({ method: 'CONNECT', path: address, headers, createConnection: () => socket })
      .on('error', fail)
      .on('connect', ({ statusCode = 0 }, _socket, head: Buffer) => {
        if (statusCode >= 300) return fail(new Error(`HTTP ${statusCode} to CONNECT`));
        stopTimer(timer);
        // An HTTP/2 server speaks first.
        if (head.length > 0) socket.unshift(head);
        resolve(socket.on('error', () => {}));
      })
      .end();
  });
}
