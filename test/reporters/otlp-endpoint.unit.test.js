const assert = require('node:assert/strict');
const { resolveSettings } = require('../../dist/agent/settings/resolve');
const { endpointOf } = require('../../dist/reporters/otlp/endpoint');

describe('the OTLP endpoint', () => {
  const grpc = { otlpProtocol: 'grpc' };
  for (const [options, expected] of [
    [{}, 'http://localhost:4318/v1/traces'],
    [{ otlpEndpoint: 'otel' }, 'http://otel:4318/v1/traces'],
    [{ otlpEndpoint: 'otel:80' }, 'http://otel/v1/traces'],
    [{ otlpEndpoint: '::1' }, 'http://[::1]:4318/v1/traces'],
    [{ otlpEndpoint: 'https://otel/base/?k=v' }, 'https://otel/base/v1/traces?k=v'],
    [{ otlpEndpoint: 'http://a', otlpTracesEndpoint: 'http://b:1' }, 'http://b:1/'],
    [grpc, 'http://localhost:4317'],
    [{ ...grpc, otlpEndpoint: 'otel' }, 'https://otel:4317'],
    [{ ...grpc, otlpEndpoint: 'otel:1', otlpInsecure: true }, 'http://otel:1'],
    [{ ...grpc, otlpEndpoint: 'https://otel', otlpInsecure: true }, 'https://otel'],
  ]) {
    it(`is ${expected} for ${JSON.stringify(options)}`, () => {
      const url = endpointOf('Traces', resolveSettings(options, {}).settings);
      assert.equal(options.otlpProtocol ? url.origin : url.href, expected);
    });
  }
});
