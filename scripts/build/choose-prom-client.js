// Copied to dist/vendor/. The application's own prom-client comes first where it is the agent's major version, so
// that `metrics.*` gives instances of its classes, and so that its metrics are seen inside a bundle.
function applicationCopy() {
  try {
    const [major, minor] = require('prom-client/package.json').version.split('.').map(Number);
    return major === 15 && minor >= 1 ? require('prom-client') : undefined;
  } catch {
    return undefined;
  }
}

module.exports = applicationCopy() ?? require('./prom-client/index.js');
