// Makes each client of a group fail in each of its ways, with a marked value, and reports the error as applications do.
const { SpanStatusCode, trace: otel } = require('@opentelemetry/api');
const { flush, trace } = require('contrail-agent');

// Quotes, a dash, another script and a line that looks like a frame, with the marker between all of them.
const SMALL = `hunter2 'hunter2" - Zoë\\ hunter2\n    at hunter2 (hunter2.js:1:1)\nhunter2`;
const VALUES = { word: 'hunter2', small: SMALL, huge: `${SMALL} `.repeat(600) };

function onSpan(name, report) {
  const span = otel.getTracer('application').startSpan(name);
  report(span, (message) => span.setStatus({ code: SpanStatusCode.ERROR, message }));
  span.end();
}
const throwIn = (name, error) => trace(name, () => Promise.reject(error)).catch(() => {});

const WITH_THE_ERROR = {
  thrown: throwIn,
  wrapped: (name, cause) => throwIn(name, new Error(`No hunter2 saved: ${cause.message}`, { cause })),
  recorded: (name, error) =>
    onSpan(name, (span, fail) => {
      fail(error.message);
      span.recordException(error);
    }),
};
const WITH_ITS_TEXT = {
  status: (name, error) => onSpan(name, (span, fail) => fail(error.message)),
  quoted: (name, error) => throwIn(name, new Error(`Not saved: ${error.message}`)),
};

/** `clients` maps a name to an async function that gives `{failures, close}`. A failure takes the value. */
async function runFailures(clients) {
  const mode = process.argv[2];
  const ways = { ...(mode !== 'unseen' && WITH_ITS_TEXT), ...WITH_THE_ERROR };
  const reported = [];
  const quoting = new Set();
  for (const [client, connect] of Object.entries(clients)) {
    const { failures, close } = await connect();
    for (const [kind, fail] of Object.entries(failures)) {
      for (const [size, value] of Object.entries(VALUES)) {
        const title = `${client}, ${kind}, ${size}`;
        const error = await trace(mode, async () => await fail(value)).then(
          () => Promise.reject(new Error(`${title} did not fail`)),
          (thrown) => thrown,
        );
        if (error.message.includes('hunter2')) quoting.add(client);
        for (const [way, report] of Object.entries(ways)) {
          reported.push(`${title}, ${way}`);
          await report(reported.at(-1), error);
        }
      }
    }
    await close();
    await flush();
  }
  const quiet = Object.keys(clients).filter((client) => !quoting.has(client));
  console.log(`result ${JSON.stringify({ reported, quiet })}`);
}

module.exports = { runFailures };
