const assert = require('node:assert/strict');
const { maskDriverMessage } = require('../../../dist/agent/masking/database-text');
const { maskSql } = require('../../../dist/agent/masking/sql');
const { maskUrl, maskUrlsInText } = require('../../../dist/agent/masking/url');
const { fc, holds, textOf, unicode } = require('../../support/seeded');

const TRICKY = [
  "'",
  '"',
  '\\',
  '`',
  '$',
  '$$',
  '--',
  '/*',
  '*/',
  '#',
  '\n',
  ' ',
  '[',
  ']',
  'é',
  '7',
  'secret',
];
const value = textOf(TRICKY, { maxLength: 12 });

const doubled = (quote) => (text) => quote + text.replaceAll(quote, quote + quote) + quote;
const escaped = (quote) => (text) => quote + text.replace(/["'\\]/g, '\\$&') + quote;

// How each database's own clients write a value, and a name that needs quoting.
const DIALECTS = {
  postgresql: {
    literals: [doubled("'"), (text) => `E${escaped("'")(text)}`, (text) => `$tag$${text}$tag$`],
    name: `"it's"`,
  },
  mysql: {
    literals: [escaped("'"), escaped('"'), (text) => doubled("'")(text.replaceAll('\\', '\\\\'))],
    name: "`it's`",
  },
  'microsoft.sql_server': { literals: [doubled("'"), (text) => `N${doubled("'")(text)}`], name: "[it's]" },
  sqlite: { literals: [doubled("'"), doubled('"')], name: "`it's`" },
  'oracle.db': { literals: [doubled("'"), (text) => `q'{${text}}'`], name: `"it's"` },
};

describe('masking properties', () => {
  for (const [system, { literals, name }] of Object.entries(DIALECTS)) {
    it(`${system}: every literal goes, and all else stays`, () => {
      const literal = fc.oneof(
        fc.tuple(value, fc.constantFrom(...literals)).map(([text, quote]) => quote(text)),
        fc.double({ min: 0, noNaN: true, noDefaultInfinity: true }).map(String),
      );
      const statement = (values) => `SELECT ${name} FROM t1 WHERE c2 IN (${values.join(', ')}) ORDER BY c3`;
      holds(fc.array(literal), (values) =>
        assert.equal(maskSql(statement(values), system), statement(values.map(() => '?'))),
      );
    });

    it(`${system}: a statement that is cut anywhere leaks nothing`, () => {
      holds(value, fc.constantFrom(...literals), fc.nat(60), (text, quote, length) => {
        assert.doesNotMatch(maskSql(`SELECT ${quote(text)}`.slice(0, length), system), /sec|7/);
      });
    });
  }

  it('any text at all comes back no longer than it was', () => {
    holds(
      fc.oneof(value, unicode()),
      fc.constantFrom(...Object.keys(DIALECTS), 'unknown'),
      (text, system) => {
        assert.ok(maskSql(text, system).length <= text.length);
      },
    );
  });

  it("no value is left in a database's message, however it is quoted or cut", () => {
    const wordings = fc.constantFrom(
      (text) => `invalid input syntax for type integer: "${text}"`,
      (text) => `Duplicate entry '${text}' for key 'email'`,
      (text) =>
        `insert into t values ('${text}') - Incorrect integer value: '${text}' for column 'n' at row 1`,
      (text) => `value ${text} is out of range`,
      (text) => `значение «${text}» вне диапазона`,
    );
    holds(value, wordings, fc.nat(200), (text, wording, length) => {
      assert.doesNotMatch(maskDriverMessage(wording(text).slice(0, length)), /sec|7|é/);
    });
  });

  it('no password is left of a malformed URL', () => {
    const password = textOf(['/', '#', '?', ':', '+', '=', ' ', '"', 'secret'], { maxLength: 8 });
    holds(fc.constantFrom('postgres', 'https'), password, (scheme, text) => {
      assert.doesNotMatch(maskUrlsInText(`Cannot use ${scheme}://shop:${text}@db/shop`), /secret/);
    });
  });

  it('no password or query value of a URL is left', () => {
    holds(fc.webUrl(), unicode(), (base, text) => {
      const url = new URL(base);
      url.password = `secret${text}`;
      url.searchParams.append('key', `secret${text}`);
      assert.doesNotMatch(maskUrl(url.href, false), /secret/);
      assert.doesNotMatch(maskUrlsInText(`Cannot reach ${url.href} now`), /secret/);
    });
  });
});
