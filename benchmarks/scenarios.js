// What is measured. `spans` is the count that one request must deliver; `warmUp` and `requests` are request counts.
// `counted` has those two for `npm run bench:count`.
const bare = {
  app: require.resolve('./apps/http'),
  paths: ['/hello'],
  spans: 1,
  // Not beside a database: a polling load would push the database onto the application's core.
  polls: true,
  connections: 16,
  warmUp: 30_000,
  requests: 40_000,
};

const withSpans = (count) => ({
  ...bare,
  app: require.resolve('./apps/custom-spans'),
  spans: count + 1,
  env: { SPANS: count },
  warmUp: 100_000 / count,
  requests: 100_000 / count,
});

const withRoutes = (count) => ({
  ...bare,
  app: require.resolve('./apps/routes'),
  paths: Array.from({ length: count }, (_, n) => `/route-${n}/7`),
  env: { ROUTES: count },
});

/** These show how Contrail's own cost grows, and run only by name or as `growth`. */
const growth = (title, scenario) => ({ ...scenario, title, only: ['contrail-skywalking'], group: 'growth' });

module.exports = {
  http: { title: 'Bare http', ...bare, latency: true, counted: { warmUp: 8000, requests: 3000 } },
  'express-pg': {
    title: 'Express and two pg queries',
    app: require.resolve('./apps/express-pg'),
    paths: ['/users/7'],
    spans: 3,
    // Eight pools of this size stay under PostgreSQL's default limit of 100 connections.
    connections: 10,
    // V8 is still compiling well past 10,000 requests, and on one core that counts as the application's time.
    warmUp: 24_000,
    requests: 16_000,
    counted: { warmUp: 4000, requests: 600 },
    latency: true,
    env: { PGHOST: process.env.PGHOST || '127.0.0.1', PGUSER: process.env.PGUSER || 'postgres' },
  },
  'fastify-redis-fetch': {
    title: 'Fastify, Redis and fetch',
    app: require.resolve('./apps/fastify-redis-fetch'),
    paths: ['/products/7'],
    spans: 3,
    connections: 12,
    warmUp: 16_000,
    requests: 10_000,
    // skywalking-backend-js does not trace fetch.
    only: ['floor', 'contrail-skywalking', 'contrail-otlp', 'opentelemetry', 'dd-trace'],
    env: { REDIS_URL: process.env.REDIS_URL || 'redis://127.0.0.1:6379' },
  },
  'custom-spans': {
    title: 'Bare http and 20 custom spans',
    ...withSpans(20),
    only: ['contrail-otlp', 'opentelemetry'],
  },
  'spans-10': growth('10 custom spans', withSpans(10)),
  'spans-100': growth('100 custom spans', withSpans(100)),
  'connections-16': growth('16 connections', bare),
  'connections-160': growth('160 connections', { ...bare, connections: 160 }),
  'routes-100': growth('100 routes', withRoutes(100)),
  'routes-1000': growth('1,000 routes', withRoutes(1000)),
};
