import { findManifest } from '../../agent/base/manifest';
import { maskUrlsInText } from '../../agent/masking/url';
import { joinHostPort } from '../../agent/naming/peer';
import { collectorAddresses } from '../../agent/settings/backends';
import { envFileProblems, envFilesIn, markedVariables } from '../../agent/settings/env-file';
import { serviceNameOf, withoutSecrets } from '../../agent/settings/identity';
import { endpoint } from '../../agent/settings/parsers';
import { maskAddress, SECRET_NOT_SHOWN, type Resolution } from '../../agent/settings/resolve';
import type { Setting } from '../../agent/settings/setting';
import { SETTINGS, type Settings } from '../../agent/settings/table';
import { OFFICIAL_PLUGIN_NAMES } from '../../compat/plugin-names';
import { PLUGIN_NAMES, unknownPluginNames } from '../../startup/plugin-choice';
import { note, ok, problem, type Finding } from './finding';

const ROWS = Object.entries<Setting>(SETTINGS) as [keyof Settings, Setting][];

function showValue(key: keyof Settings, row: Setting, settings: Settings): string {
  const value = key === 'resourceAttributes' ? withoutSecrets(settings[key]) : settings[key];
  if (row.secret) return SECRET_NOT_SHOWN;
  if (row.parser === endpoint) return maskAddress(String(value));
  if (key === 'collectorAddress') {
    return collectorAddresses(settings)
      .map(({ host, port, tls }) => (tls ? 'https://' : '') + joinHostPort(host, port))
      .join(',');
  }
  return maskUrlsInText(typeof value === 'object' ? JSON.stringify(value) : String(value));
}

function defaultServiceName(settings: Settings): Finding {
  const manifest = findManifest(process.cwd());
  const inAttributes = settings.resourceAttributes?.['service.name'];
  const source = inAttributes ? 'OTEL_RESOURCE_ATTRIBUTES' : manifest ? 'package.json' : 'default';
  return ok(`serviceName = ${serviceNameOf(settings, manifest)} (${source})`);
}

function faultsIn({ settings, sources, problems }: Resolution): string[] {
  return [
    ...problems,
    ...unknownPluginNames(settings, OFFICIAL_PLUGIN_NAMES).map(
      (name) => `There is no plugin ${JSON.stringify(name)}. Known: ${PLUGIN_NAMES.join(', ')}.`,
    ),
    ...(settings.disabled ? [`${sources.disabled} turns the agent off.`] : []),
    ...(settings.sampler === 'always_off' ||
    (settings.sampler === 'traceidratio' && settings.samplerRatio === 0)
      ? [`With this ${sources.sampler}, no trace is recorded.`]
      : []),
  ];
}

export function checkSettings(resolution: Resolution): Finding[] {
  const { settings, sources } = resolution;
  const known = ROWS.flatMap(([, row]) => row.variables);
  const unread = Object.keys(process.env).filter((name) => /^(SW|OTEL)_/.test(name) && !known.includes(name));
  const misnamed = [...markedVariables(process.env).keys()].filter(
    (name) => /^\w+$/.test(name) && !known.includes(name),
  );
  // The application may load this one itself.
  const otherFiles = envFilesIn(process.execArgv).includes('.env') ? [] : ['.env'];
  return [
    ...(settings.serviceName ? [] : [defaultServiceName(settings)]),
    ...ROWS.filter(([key]) => settings[key] !== undefined).map(([key, row]) =>
      ok(`${key} = ${showValue(key, row, settings)} (${sources[key] ?? 'default'})`),
    ),
    ...unread.map((name) => note(`${name} is set, but the agent has no such setting.`)),
    ...misnamed.map((name) =>
      problem(
        `${name} is not set: in its file, a byte-order mark or a line of spaces comes before it. Remove that.`,
      ),
    ),
    ...envFileProblems(otherFiles).map(problem),
    ...faultsIn(resolution).map(problem),
  ];
}
