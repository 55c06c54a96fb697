/** What makes a rule fire: a classic threshold or a current expression, and the filters beside them. */
import { RANKS } from '../../analysis/call-metrics';
import {
  evaluate,
  ExpressionError,
  isCondition,
  metricsOf,
  parseExpression,
  type SeriesSource,
} from '../../analysis/mqe';
import type { Expression, NameFilter, Operator, Rule, Threshold } from '../model';
import { checkMetric, isComputed, isPercentile, levelsOf } from './metrics';
import { compilePattern, mayRunAway, PatternError } from './patterns';
import type { Section } from './section';

const EVERYTHING: NameFilter = { include: [], exclude: [] };
const OPERATORS: readonly Operator[] = ['>', '>=', '<', '<=', '=='];

type Filtered = 'names' | 'labels';

export const filterKeys = (what: Filtered): string[] =>
  [`include-${what}`, `exclude-${what}`].flatMap((key) => [key, `${key}-regex`]);

export const isFiltering = ({ include, exclude, includePattern, excludePattern }: NameFilter): boolean =>
  Boolean(include.length || exclude.length || includePattern || excludePattern);

export const metricsRead = ({ condition }: Rule): string[] =>
  condition.form === 'classic'
    ? [condition.metric]
    : metricsOf(parseExpression(condition.expression)).map(({ name }) => name);

function readPattern(section: Section, key: string): string | undefined {
  const pattern = section.text(key);
  if (!pattern) return undefined;
  try {
    compilePattern(pattern);
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    return section.error(key, `${key} ${error.message}`);
  }
  if (mayRunAway(pattern))
    section.warn(key, `${key} repeats a repetition, as in (a+)+, which can take too long on a long name`);
  return pattern;
}

export function readFilter(section: Section, what: Filtered): NameFilter {
  const includePattern = readPattern(section, `include-${what}-regex`);
  const excludePattern = readPattern(section, `exclude-${what}-regex`);
  return {
    include: section.texts(`include-${what}`),
    exclude: section.texts(`exclude-${what}`),
    ...(includePattern && { includePattern }),
    ...(excludePattern && { excludePattern }),
  };
}

function readOperator(section: Section): Operator | undefined {
  const text = section.text('op')?.trim();
  if (text === undefined) return undefined;
  // A bare > starts a block of text in YAML, which is then empty.
  if (text === '') return section.error('op', 'op is empty. Put the operator in quotes, as in op: ">"');
  const shown = text.length <= 12 ? ` ${JSON.stringify(text)}` : '';
  return (
    OPERATORS.find((operator) => operator === (text === '=' ? '==' : text)) ??
    section.error('op', `unknown operator${shown}. The operators are >, >=, <, <=, = and ==`)
  );
}

function readThresholds(section: Section, metric: string): Threshold['thresholds'] | undefined {
  const parts = section
    .raw('threshold')
    ?.split(',')
    .map((part) => part.trim());
  if (!parts) return undefined;
  const fail = (cause: string): undefined => section.error('threshold', `threshold ${cause}`);
  if (!parts.every((part) => /^(-|-?\d{1,15}(\.\d{1,6})?)$/.test(part)))
    return fail('must be a plain number such as 1000, or for percentiles a list such as -,-,500,800,1000');
  if (parts.every((part) => part === '-')) return fail('holds no number');
  const values = parts.map((part) => (part === '-' ? undefined : Number(part)));
  if (!isPercentile(metric))
    return values.length === 1
      ? values
      : fail('must be one number, without commas: only percentiles take a list');
  if (values.length > RANKS.length)
    return fail('has more than five values. They are for p50, p75, p90, p95 and p99');
  if (values.length < RANKS.length)
    section.warn(
      'threshold',
      'threshold needs five values, for p50, p75, p90, p95 and p99. As in SkyWalking, the missing ones count as 0: write - to leave one out',
    );
  return RANKS.map((_, index) => (index < values.length ? values[index] : 0));
}

export function readThreshold(section: Section, period: number | undefined): Threshold | undefined {
  const metric = section.require('metrics-name', 'op', 'threshold').text('metrics-name');
  const operator = readOperator(section);
  const count = section.integer('count', 1, 2 ** 31 - 1) ?? 1;
  // SkyWalking loads such a rule, and files in use have them.
  if (period !== undefined && count > period)
    section.warn(
      'count',
      `count ${count} is above the period of ${period}, so the rule can never fire. count is a number of minutes within the period`,
    );
  let labels = readFilter(section, 'labels');
  if (metric === undefined) return undefined;
  checkMetric(section, 'metrics-name', metric);
  if (isFiltering(labels) && isComputed(metric)) {
    section.warn(
      filterKeys('labels').find((key) => section.has(key)),
      `label filters have no effect on ${metric}`,
    );
    labels = EVERYTHING;
  }
  const thresholds = readThresholds(section, metric);
  return operator && thresholds && { form: 'classic', metric, operator, thresholds, count, labels };
}

/** Enough to learn the type of an expression's result. */
const NO_DATA: SeriesSource = {
  stepSeconds: 60,
  series: () => [{ labels: [], points: [{ value: null }] }],
  top() {
    throw new ExpressionError('A rule cannot use top_n');
  },
};

export function readExpression(section: Section): Expression | undefined {
  const expression = section.text('expression')?.trim();
  if (expression === undefined) return undefined;
  try {
    const tree = parseExpression(expression);
    if (!isCondition(tree))
      throw new ExpressionError('It must end in a comparison, as in sum(service_sla < 8000) >= 2');
    if (evaluate(tree, NO_DATA).type !== 'SINGLE_VALUE')
      throw new ExpressionError(
        'It gives a value for each minute, and must give one, as in sum(service_sla < 8000) >= 2',
      );
    const metrics = [...new Set(metricsOf(tree).map(({ name }) => name))];
    if (metrics.length === 0) throw new ExpressionError('It reads no metric');
    const levels = levelsOf(metrics);
    if (levels.length > 1) throw new ExpressionError(`It mixes entity levels: ${levels.join(' and ')}`);
    for (const metric of metrics) checkMetric(section, 'expression', metric);
    if (/&&|\|\|/.test(expression)) section.warn('expression', '&& and || need SkyWalking 10.2 or later');
    return { form: 'current', expression };
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    return section.error('expression', `the expression is wrong. ${error.message}`);
  }
}
