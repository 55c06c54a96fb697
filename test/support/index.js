// Everything that a test needs. Require it at the top of the file, outside any `describe` (see cleanup.js).
module.exports = {
  ...require('./app'),
  ...require('./certificates'),
  ...require('./child'),
  onCleanup: require('./cleanup').onCleanup,
  ...require('./network'),
  ...require('./otlp'),
  ...require('./postgres'),
  ...require('./program'),
  ...require('./prometheus-text'),
  ...require('./skywalking'),
  ...require('./temp'),
  waitFor: require('./wait').waitFor,
};
