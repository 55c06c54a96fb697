const assert = require('node:assert/strict');
const { proxyFor } = require('../../dist/network/proxy');

describe('the choice of a proxy', () => {
  function choose(env, protocol, address) {
    const real = process.env;
    process.env = env;
    try {
      return proxyFor(protocol, address)?.host;
    } finally {
      process.env = real;
    }
  }

  it('goes by protocol, and prefers lower case', () => {
    const env = { http_proxy: 'a:1', HTTP_PROXY: 'b:1', https_proxy: '', HTTPS_PROXY: 'http://[::1]:1/' };
    assert.deepEqual(
      ['http', 'https', 'grpc'].map((protocol) => choose(env, protocol, 'oap:1')),
      ['a', '::1', '::1'],
    );
    assert.equal(choose({ http_proxy: 'a:1', grpc_proxy: 'b:1' }, 'https', 'oap:1'), undefined);
  });

  it('leaves out this machine and what no_proxy lists', () => {
    const env = {
      http_proxy: 'p:1',
      NO_PROXY: '.Corp.test, oap:12800 10.0.0.0/8,fd00::/8,[2001:db8::1]:5,1.1/99,',
    };
    const direct =
      'localhost:1 127.9.0.1:1 [::1]:1 0.0.0.0:1 corp.test:1 a.CORP.test.:1 oap:12800 10.2.3.4:1 [fd00::7]:1 [2001:db8::1]:5';
    const proxied = 'notcorp.test:1 oap:11800 11.0.0.1:1 [2001:db8::1]:6 localhost.test:1';
    const all = `${direct} ${proxied}`.split(' ');
    assert.deepEqual(
      all.filter((address) => choose(env, 'grpc', address)),
      proxied.split(' '),
    );
    assert.equal(choose({ http_proxy: 'p:1', no_proxy: '*' }, 'http', 'oap:1'), undefined);
  });

  it('refuses what is no HTTP proxy, without repeating it', () => {
    for (const value of ['socks5://u:hunter2@p:1', 'http://hunter2:12/3@p:1', 'u:hunter2@p:port']) {
      assert.throws(
        () => choose({ http_proxy: value }, 'http', 'oap:1'),
        /^Error: http_proxy is not(?!.*hunter2)/,
      );
    }
  });
});
