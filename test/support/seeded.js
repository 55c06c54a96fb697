// The same cases on every run. PROPERTY_SEED and PROPERTY_RUNS try others, and more.
const fc = require('fast-check');

fc.configureGlobal({
  seed: Number(process.env.PROPERTY_SEED ?? 20),
  numRuns: Number(process.env.PROPERTY_RUNS ?? 400),
});

const holds = (...args) => fc.assert(fc.property(...args));
const unicode = (constraints) => fc.string({ unit: 'binary', ...constraints });
const textOf = (pieces, constraints) => fc.string({ unit: fc.constantFrom(...pieces), ...constraints });
const hex = (length) =>
  textOf('0123456789abcdef', { minLength: length, maxLength: length }).filter((id) => /[^0]/.test(id));

module.exports = { fc, hex, holds, textOf, unicode };
