// Puts into words what the agent found out about a request, from the attributes and events of its spans.
const path = require('node:path');

const ms = (value) => `${Math.round(value)} ms`;
const spansBelow = (span) => [span, ...span.children.flatMap(spansBelow)];

/** The first frame in the demo's own code. */
function placeIn(stack = '') {
  const frame = stack.split('\n').find((line) => line.includes(__dirname));
  return frame
    ? `, ${frame
        .trim()
        .replace(`file://`, '')
        .replace(__dirname + path.sep, '')}`
    : '';
}

function* causesOn({ name, attributes, events }) {
  for (const event of events) {
    const { duration_ms: duration, ...details } = event.attributes;
    if (event.name === 'contrail.blocked_loop')
      yield `blocked the event loop for ${ms(duration)}${placeIn(details['code.stacktrace'])}`;
    if (event.name === 'exception') {
      const error = `${details['exception.type']}: ${details['exception.message']}`;
      yield `failed with ${error}${placeIn(details['exception.stacktrace'])} (group ${attributes['error.fingerprint']})`;
    }
  }
  const repeated = (key) => attributes[`contrail.repeated_query.${key}`];
  if (repeated('count'))
    yield `ran ${repeated('text')} ${repeated('count')} times, for ${ms(repeated('duration_ms'))}${placeIn(repeated('caller'))}`;
  const waited = attributes['contrail.pool.wait_ms'];
  if (waited) yield `waited ${ms(waited)} for a free connection before ${name}`;
}

const causesOf = (root) => spansBelow(root).flatMap((span) => [...causesOn(span)]);

module.exports = { causesOf };
