/** Checks a set of rules once a minute, as the OAP does. */
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../agent/base/log';
import type { Entity, Scope } from '../analysis/entities';
import type { Metrics } from '../analysis/metrics';
import { minuteOf } from '../analysis/roster';
import { MINUTE } from '../schema/common';
import type { Bound } from './condition';
import type { Alarm, AlarmSettings, Combination, CompositeRule, Rule } from './model';
import { keyOf, RunningRule } from './running-rule';

/** An alarm, with what the console keeps beside it. */
export interface Raised {
  readonly alarm: Alarm;
  readonly entity: Entity;
  /** In minutes. */
  readonly period: number;
  readonly bounds: readonly Bound[];
}

/** Earlier in a minute, its bucket holds too little to judge by. */
const CHECK_AFTER_MS = 16_000;

const SCOPES: Record<Scope, Pick<Alarm, 'scopeId' | 'scope'>> = {
  Service: { scopeId: 1, scope: 'SERVICE' },
  ServiceInstance: { scopeId: 2, scope: 'SERVICE_INSTANCE' },
  Endpoint: { scopeId: 3, scope: 'ENDPOINT' },
  ServiceRelation: { scopeId: 4, scope: 'SERVICE_RELATION' },
  ServiceInstanceRelation: { scopeId: 5, scope: 'SERVICE_INSTANCE_RELATION' },
  EndpointRelation: { scopeId: 6, scope: 'ENDPOINT_RELATION' },
};

function raise(rule: Rule | CompositeRule, entity: Entity, causes: RunningRule[], now: number): Raised {
  const { name, id0, id1 } = entity;
  const alarmMessage = rule.message.replace(/\{(name|id)\}/g, (_, key) => (key === 'id' ? id0 : name));
  const { name: ruleName, tags, hooks } = rule;
  return {
    alarm: { ...SCOPES[entity.scope], name, id0, id1, ruleName, alarmMessage, startTime: now, tags, hooks },
    entity,
    period: Math.max(...causes.map((cause) => cause.rule.period)),
    bounds: causes.flatMap(({ condition }) => condition.bounds),
  };
}

/** The fired rules that make a combination true, or none if it is false. */
function causesOf(combination: Combination, fired: readonly RunningRule[]): RunningRule[] {
  if (typeof combination === 'string') return fired.filter(({ rule }) => rule.name === combination);
  const sides = [combination.left, combination.right].map((side) => causesOf(side, fired));
  return combination.operator === '&&' && sides.some((side) => side.length === 0) ? [] : sides.flat();
}

const isSameRule = (a: Rule, b: Rule): boolean => isDeepStrictEqual({ ...a, line: 0 }, { ...b, line: 0 });

export class Checker {
  private rules: RunningRule[];
  private checkedMinute: number;
  private readonly failed = new WeakSet<RunningRule>();

  constructor(
    public settings: AlarmSettings,
    private readonly metrics: Metrics,
    private readonly now: () => number,
    private readonly warn: (text: string) => void,
  ) {
    this.rules = settings.rules.map((rule) => new RunningRule(rule, metrics, -Infinity));
    this.checkedMinute = minuteOf(now() - CHECK_AFTER_MS);
  }

  /** Gives the names of the rules that are new or changed. Their windows start with the current minute. */
  replace(settings: AlarmSettings): string[] {
    const before = this.rules;
    this.rules = settings.rules.map(
      (rule) =>
        before.find((running) => isSameRule(running.rule, rule)) ??
        new RunningRule(rule, this.metrics, minuteOf(this.now()) * MINUTE),
    );
    this.settings = settings;
    return this.rules.filter((running) => !before.includes(running)).map(({ rule }) => rule.name);
  }

  /** Call it often. It checks only when a minute's check is due. */
  tick(): Raised[] {
    const now = this.now();
    if (now % MINUTE < CHECK_AFTER_MS || minuteOf(now) === this.checkedMinute) return [];
    this.checkedMinute = minuteOf(now);

    const raised: Raised[] = [];
    const byEntity = new Map<string, { entity: Entity; fired: RunningRule[] }>();
    for (const running of this.rules) {
      for (const entity of this.check(running, now)) {
        if (!running.rule.onlyAsCondition) raised.push(raise(running.rule, entity, [running], now));
        const known = byEntity.get(keyOf(entity))?.fired ?? [];
        byEntity.set(keyOf(entity), { entity, fired: [...known, running] });
      }
    }
    // As in SkyWalking 8, a rule that is silent counts as false.
    for (const composite of this.settings.compositeRules) {
      for (const { entity, fired } of byEntity.values()) {
        const causes = causesOf(composite.combination, fired);
        if (causes.length > 0) raised.push(raise(composite, entity, causes, now));
      }
    }
    return raised;
  }

  private check(running: RunningRule, now: number): Entity[] {
    try {
      return running.check(now);
    } catch (error) {
      if (!this.failed.has(running)) this.warn(`${running.rule.name} cannot be checked: ${messageOf(error)}`);
      this.failed.add(running);
      return [];
    }
  }
}
