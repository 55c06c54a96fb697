import type { SpanExporter, SpanProcessor } from '@opentelemetry/sdk-trace-base';
import { Guard } from '../agent/base/guard';
import type { Plugin, UserPlugin } from '../agent/patching/plugin';
import { PluginHost } from '../agent/patching/plugin-host';
import type { Settings } from '../agent/settings/table';
import { provider } from '../otel/global-api';
import { loadShipped, modulesOf, type Instrumentation } from '../otel/instrumentations';
import { ALL_PLUGINS, pluginsFor } from './plugin-choice';

export interface Extensions {
  /** Plugins of your own. One with a built-in plugin's name replaces it. */
  plugins?: readonly UserPlugin[];
  /** OpenTelemetry instrumentations. Each turns off the built-in plugin for the same module. */
  instrumentations?: readonly (Instrumentation | readonly Instrumentation[])[];
  /** Each is fed through OpenTelemetry's batching processor. */
  spanExporters?: readonly SpanExporter[];
  spanProcessors?: readonly SpanProcessor[];
}

const guard = new Guard('an OpenTelemetry instrumentation');

function covers({ name, packages = [], replacedBy = [] }: Plugin, module: string): boolean {
  return name === module || replacedBy.includes(module) || packages[0]?.name === module;
}

/** Decides who traces each library: a built-in plugin, a user's, or an OpenTelemetry instrumentation. */
export class Instrumenting {
  private readonly host = new PluginHost();
  private readonly instrumentations = new Set<Instrumentation>();

  constructor(settings: Settings) {
    this.host.add(pluginsFor(settings));
    for (const name of settings.otelPlugins ?? []) guard.run(() => this.adopt(loadShipped(name)));
  }

  add({ plugins = [], instrumentations = [] }: Extensions): void {
    if (plugins.length > 0) this.host.add(plugins);
    for (const instrumentation of instrumentations.flat()) guard.run(() => this.adopt(instrumentation));
  }

  stop(): void {
    for (const instrumentation of this.instrumentations) guard.run(() => instrumentation.disable());
    this.host.stop();
  }

  private adopt(instrumentation: Instrumentation): void {
    const modules = modulesOf(instrumentation);
    // Off while the plugin goes, or its wrappers would bury the plugin's.
    instrumentation.disable();
    for (const plugin of ALL_PLUGINS) {
      if (modules.some((module) => covers(plugin, module))) this.host.remove(plugin.name);
    }
    instrumentation.setTracerProvider(provider);
    instrumentation.enable();
    this.instrumentations.add(instrumentation);
    // It patches a module when that is next required, which an ES module's `import` never does.
    if (modules.includes('http')) {
      require('node:http');
      require('node:https');
      (require('node:module') as typeof import('node:module')).syncBuiltinESMExports();
    }
  }
}
