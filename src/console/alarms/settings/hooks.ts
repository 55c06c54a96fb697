/** Hooks, in the classic spelling and the current one. No message here repeats a value. */
import { validateHeaderName, validateHeaderValue } from 'node:http';
import type { Pair } from '../../model';
import { fillJson } from '../hooks/template';
import type { ChatKind, Hook, WeLinkTarget } from '../model';
import type { Section } from './section';
import { quote, toPlain } from './tree';

/** Each kind, with its key in the classic form. */
export const CLASSIC_HOOK_KEYS = {
  webhook: 'webhooks',
  gRPC: 'gRPCHook',
  slack: 'slackHooks',
  wechat: 'wechatHooks',
  dingtalk: 'dingtalkHooks',
  feishu: 'feishuHooks',
  welink: 'welinkHooks',
  pagerduty: 'pagerDutyHooks',
  discord: 'discordHooks',
} as const;

type Kind = keyof typeof CLASSIC_HOOK_KEYS;
const KINDS = Object.keys(CLASSIC_HOOK_KEYS) as Kind[];

export interface Hooks {
  /** Those that the console calls. */
  readonly hooks: Hook[];
  /** The others, by name, with their settings under the current keys. */
  readonly uncalled: Map<string, object>;
  readonly names: string[];
  readonly defaults: string[];
}

/** Turns a key of the current form into that of the form being read. */
type Spelling = (key: string) => string;

const CAMEL_KEYS = new Map([
  ['text-template', 'textTemplate'],
  ['integration-keys', 'integrationKeys'],
]);
const current: Spelling = (key) => key;
const classic: Spelling = (key) => CAMEL_KEYS.get(key) ?? key.replaceAll('-', '_');

const addressFault = (text: string): string | undefined =>
  /^https?:\/\/\S+$/i.test(text) && URL.canParse(text)
    ? undefined
    : 'this is not an http:// or https:// address';

function readAddress(section: Section, key: string): string {
  const text = section.text(key);
  const fault = text === undefined ? undefined : addressFault(text);
  if (fault) section.error(key, fault);
  return text ?? '';
}

function readHeaders(section: Section): Pair[] {
  const headers = section.pairs('headers');
  try {
    for (const { key, value } of headers) {
      validateHeaderName(key);
      validateHeaderValue(key, value);
    }
  } catch {
    section.error('headers', 'a header holds a character that HTTP does not allow');
  }
  return headers;
}

function readTemplate(section: Section, key: string, isJson: boolean): string {
  const template = section.require(key).text(key);
  if (template === undefined) return '';
  if (!/%(1\$)?s/.test(template)) section.warn(key, `${key} has no %s, so the alarm's message is left out`);
  try {
    if (isJson) fillJson(template, '');
  } catch {
    section.warn(key, `${key} is not valid JSON with %s inside a string, so this hook sends nothing`);
  }
  return template;
}

function readChatTargets(section: Section, kind: ChatKind): { url: string; secret?: string }[] {
  if (kind === 'slack' || kind === 'wechat')
    return section.texts('webhooks', addressFault).map((url) => ({ url }));
  return section.sections('webhooks').map((target) => {
    const secret = target.allow(['url', 'secret']).require('url').text('secret');
    return { url: readAddress(target, 'url'), ...(secret && { secret }) };
  });
}

function readWeLinkTarget(target: Section, spell: Spelling): WeLinkTarget {
  const required = ['client-id', 'client-secret', 'access-token-url', 'message-url', 'group-ids'].map(spell);
  target.allow([...required, spell('robot-name')]).require(...required);
  const text = (key: string): string => target.text(spell(key)) ?? '';
  return {
    clientId: text('client-id'),
    clientSecret: text('client-secret'),
    accessTokenUrl: readAddress(target, spell('access-token-url')),
    messageUrl: readAddress(target, spell('message-url')),
    groupIds: text('group-ids')
      .split(',')
      .flatMap((id) => id.trim() || []),
    robotName: text('robot-name') || 'robot',
  };
}

function readHook(section: Section, kind: Hook['kind'], name: string, spell: Spelling): Hook {
  const allow = (...keys: string[]): Section =>
    section.allow(spell === current ? [...keys, 'is-default'] : keys);
  if (kind === 'webhook')
    return {
      name,
      kind,
      urls: allow('urls', 'headers').texts('urls', addressFault),
      headers: readHeaders(section),
    };
  if (kind === 'gRPC') {
    const [host, port] = [spell('target-host'), spell('target-port')];
    allow(host, port).require(host, port);
    return { name, kind, host: readHost(section, host), port: section.integer(port, 1, 65535) ?? 0 };
  }
  const key = spell('text-template');
  const template = readTemplate(allow(key, 'webhooks'), key, kind !== 'welink');
  return kind === 'welink'
    ? {
        name,
        kind,
        template,
        targets: section.sections('webhooks').map((target) => readWeLinkTarget(target, spell)),
      }
    : { name, kind, template, targets: readChatTargets(section, kind) };
}

function readHost(section: Section, key: string): string {
  const host = section.text(key);
  if (host !== undefined && !/^([\w.-]+|\[?[\da-f.]*:[\da-f]*:[\da-f:.]*\]?)$/i.test(host))
    section.error(key, `${key} must be a host's name or IP address, without a scheme or a port`);
  return host ?? '';
}

function readUncalled(section: Section, spell: Spelling): object {
  section.warn(undefined, 'the console does not call this kind of hook');
  const keys = ['text-template', 'integration-keys', 'webhooks'].filter((key) => section.has(spell(key)));
  const plain = toPlain(section.tree) as Record<string, unknown>;
  return Object.fromEntries(keys.map((key) => [key, plain[spell(key)]]));
}

export function readHooks(file: Section): Hooks {
  const found: Hooks = { hooks: [], uncalled: new Map(), names: [], defaults: [] };
  const register = (name: string, isDefault: boolean): string => {
    found.names.push(name);
    if (isDefault) found.defaults.push(name);
    return name;
  };
  const add = (section: Section, kind: Kind, name: string, spell: Spelling): void => {
    if (found.names.includes(name)) section.error(undefined, `${CLASSIC_HOOK_KEYS[kind]} already defines it`);
    register(name, spell === classic || section.flag('is-default'));
    if (kind === 'pagerduty' || kind === 'discord') found.uncalled.set(name, readUncalled(section, spell));
    else found.hooks.push(readHook(section, kind, name, spell));
  };

  for (const kind of KINDS) {
    const [key, name] = [CLASSIC_HOOK_KEYS[kind], `${kind}.default`];
    if (!file.has(key)) continue;
    if (kind !== 'webhook') add(file.section(key), kind, name, classic);
    else
      found.hooks.push({
        name: register(name, true),
        kind,
        urls: file.texts(key, addressFault),
        headers: [],
      });
  }
  const kinds = file.section('hooks').allow(KINDS);
  for (const kind of KINDS) {
    const named = kinds.section(kind, `hooks: ${kind}`);
    for (const key of named.keys)
      add(named.section(key, `Hook ${quote(`${kind}.${key}`)}`), kind, `${kind}.${key}`, current);
  }
  return found;
}
