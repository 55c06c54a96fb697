const assert = require('node:assert/strict');
const fc = require('fast-check');
const {
  evaluate,
  ExpressionError,
  holds,
  isCondition,
  metricsOf,
  parseExpression,
} = require('../../dist/console/analysis/mqe');

/** Each metric's series by its label `p`. The first value is from the step before the window. */
const DATA = {
  calls: { '': [1, 2, null, 6, 4] },
  none: { '': [null, null, null, null, null] },
  rank: { 50: [0, 10, null, 30, 20], 99: [0, 100, null, 300, 2000] },
};

const source = {
  stepSeconds: 60,
  series: (name, back) =>
    Object.entries(DATA[name] ?? {}).map(([value, values]) => ({
      labels: value ? [{ key: 'p', value }] : [],
      points: [1, 2, 3, 4].map((step) => ({ id: `t${step}`, value: values[step - back] ?? null })),
    })),
  top: () => ({ type: 'SORTED_LIST', series: [{ labels: [], points: [{ id: 'a', value: 3 }] }] }),
};

const run = (text) => evaluate(parseExpression(text), source);
const show = ({ labels, points }) =>
  labels.map(({ key, value }) => `${key}=${value}: `).join('') +
  points.map(({ value }) => value ?? '-').join(' ');

describe('metric expressions', () => {
  for (const [text, ...expected] of [
    ['1 + 2 * 3 - 4 / 2', '5'],
    ['(1 + 2) * -3 % 4', '-1'],
    ['10 - calls', '8 - 4 6'],
    ['calls / max(calls) >= 0.5', '0 - 1 1'],
    ['calls / avg(none)', '- - - -'],
    ['AVG(calls) + count(calls) + latest(calls) + min(calls)', '13'],
    ['sum(none)', '0'],
    ['sum(calls > 3) >= 2', '1'],
    ['sum(rank > 50) >= 3', 'p=50: 0', 'p=99: 1'],
    ["rank{p='99,75'} / calls", 'p=99: 50 - 50 500'],
    ['max(rank) - rank', 'p=50: 20 - 0 10', 'p=99: 1900 - 1700 0'],
    ['max(rank) - calls', 'p=50: 28 - 24 26', 'p=99: 1998 - 1994 1996'],
    ['rank - rank{p="50"}', 'p=50: 0 - 0 0', 'p=99: - - - -'],
    ['sum(calls) > 99 || max(rank) > 1000', '1'],
    ['(sum(calls) > 1) && avg(none) < 5', '0'],
    ['1 > 0 || 1 > 0 && 0 > 1', '0'],
    ['increase(calls, 1)', '1 - - -2'],
    ['round(rate(calls, 1), 3)', '0.017 - - -0.033'],
    ['is_present(none, calls) + is_present(none)', '1'],
    ['view_as_seq(none, calls)', '2 - 6 4'],
    ['aggregate_labels(rank, sum)', '110 - 330 2020'],
    ['aggregate_labels(max(rank), avg(p))', 'p=50: 30', 'p=99: 2000'],
    ["relabels(max(rank), p='50', name='median')", 'name=median: 30', 'p=99: 2000'],
    ['sort_values(calls, 2, des)', '6 4'],
    ['sort_label_values(min(rank), des, p)', 'p=99: 100', 'p=50: 10'],
    ['top_n(calls, 5, des) * 2', '6'],
  ])
    it(`evaluates ${text}`, () => assert.deepEqual(run(text).series.map(show), expected));

  it('says what is wrong, and where', () => {
    for (const [text, message] of [
      ['', /Expected a metric, a function or a number at the end/],
      ['sum(calls', /Expected "\)" at the end/],
      ['calls = 1', /Expected an operator at character 7, not "="/],
      ["rank{p='50}", /Expected values in quotes/],
      ['top_n(calls, 3, up)', /"asc" or "des"/],
      ['baseline(calls)', /no function "baseline"/],
      ['calls > 1 && calls > 2', /must compare a single value/],
      ['top_n(calls, 1, des) + calls', /cannot be combined/],
      ['x'.repeat(1e6), /longer than 2000/],
      ['('.repeat(1000), /nested more than 32/],
      ['1+'.repeat(900) + '1', /more than 64 terms/],
      ['calls+'.repeat(20) + '1', /more than 16 metrics/],
    ])
      assert.throws(
        () => run(text),
        (error) => error instanceof ExpressionError && message.test(error.message),
        text.slice(0, 40),
      );
  });

  it('gives a result or an ExpressionError for any run of words', () => {
    const words =
      "calls rank none gone sum( abs( view_as_seq( top_n( aggregate_labels( ( ) ) , 1 0 des max + / > && {p='50'} '".split(
        ' ',
      );
    const check = (parts) => {
      try {
        return Array.isArray(run(parts.join(' ')).series);
      } catch (error) {
        return error instanceof ExpressionError;
      }
    };
    fc.assert(fc.property(fc.array(fc.constantFrom(...words), { maxLength: 7 }), check), { numRuns: 3000 });
  });

  it('tells what an alarm needs: the metrics, whether it is a condition, and whether it holds', () => {
    const rule = parseExpression("sum(rank{p='99'} > 1000) >= 1 && increase(calls, 1) > 0");
    assert.deepEqual(
      metricsOf(rule).map(({ name }) => name),
      ['rank', 'calls'],
    );
    assert.deepEqual([rule, parseExpression('sum(calls > 1)')].map(isCondition), [true, false]);
    assert.deepEqual(
      ['max(rank) > 1000', 'max(rank) > 5000', 'avg(none) < 1'].map((text) => holds(run(text))),
      [true, false, false],
    );
  });
});
