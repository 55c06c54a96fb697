import type { Attributes } from '@opentelemetry/api';
import { Kind } from '../naming/call';
import { libraryCallName } from '../naming/library-calls';
import type { DestinationNames } from '../naming/messaging';
import type { Settings } from '../settings/table';
import { Glob } from './glob';
import type { Scope } from './span';

const URL_PATH = /^(?:[a-z]+:\/\/[^/?#]*)?([^?#]*)/i;

function pathOf(attributes: Attributes): string | undefined {
  const target =
    attributes['url.path'] ?? attributes['http.target'] ?? attributes['url.full'] ?? attributes['http.url'];
  return typeof target === 'string' ? URL_PATH.exec(target)![1] || '/' : undefined;
}

/** Says at a span's start whether to leave it out. No route is known by then, so a request goes by its real path. */
export class IgnoreLists {
  private readonly suffixes: string[];
  private readonly methods: Set<string>;
  private readonly names: Glob[];
  /** The Java agent's form, for served requests: no method, and `/a/**` takes in `/a` too. */
  private readonly paths: Glob[];

  constructor(
    settings: Settings,
    private readonly destinations: DestinationNames,
  ) {
    const { ignoreSuffix = [], traceIgnorePath = [], httpIgnoreMethod = [] } = settings;
    this.suffixes = ignoreSuffix;
    this.methods = new Set(httpIgnoreMethod.map((method) => method.toUpperCase()));
    this.names = traceIgnorePath.map((pattern) => new Glob(pattern));
    this.paths = traceIgnorePath
      .filter((pattern) => pattern.startsWith('/') || pattern.startsWith('**'))
      .flatMap((pattern) => (pattern.endsWith('/**') ? [pattern, pattern.slice(0, -3)] : pattern))
      .map((pattern) => new Glob(pattern));
  }

  covers(scope: Scope, name: string, kind: Kind, attributes: Attributes): boolean {
    const method =
      attributes['http.request.method_original'] ??
      attributes['http.request.method'] ??
      attributes['http.method'];
    if (typeof method !== 'string' || (kind !== Kind.SERVER && kind !== Kind.CLIENT)) {
      const inSkyWalking = !scope.custom && libraryCallName({ name, kind, attributes }, this.destinations);
      return this.coversName(name) || (typeof inSkyWalking === 'string' && this.coversName(inSkyWalking));
    }
    if (this.methods.has(method.toUpperCase())) return true;
    if (scope.custom && this.coversName(name)) return true;
    const path = pathOf(attributes);
    if (path === undefined) return false;
    if (kind === Kind.CLIENT) return this.coversName(path);
    return this.coversName(`${method}:${path}`) || this.paths.some((glob) => glob.matches(path));
  }

  private coversName(name: string): boolean {
    return (
      this.suffixes.some((suffix) => name.length > suffix.length && name.endsWith(suffix)) ||
      this.names.some((glob) => glob.matches(name))
    );
  }
}
