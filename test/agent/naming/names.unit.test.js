const assert = require('node:assert/strict');
const { Kind } = require('../../../dist/agent/naming/call');
const { databaseCallName } = require('../../../dist/agent/naming/database');
const { EndpointNames, foldPath } = require('../../../dist/agent/naming/endpoints');
const { pathOfUrl } = require('../../../dist/agent/naming/http');
const { DestinationNames, messagingCallName } = require('../../../dist/agent/naming/messaging');
const { peerIn } = require('../../../dist/agent/naming/peer');
const { rpcCallName } = require('../../../dist/agent/naming/rpc');

describe('naming', () => {
  for (const [path, folded] of [
    ['/users/42/orders', '/users/{id}/orders'],
    ['/v2/café', '/v2/café'],
    ['/days/2024-05-01', '/days/{id}'],
    ['/files/123e4567-e89b-12d3-a456-426614174000', '/files/{id}'],
    ['/users/ann@example.com', '/users/{id}'],
  ]) {
    it(`folds ${path} to ${folded}`, () => assert.equal(foldPath(path), folded));
  }

  it('bounds the endpoints, and lets no path crowd out a template', () => {
    const names = new EndpointNames(1);
    assert.deepEqual(
      ['/a/1', '/b', '/a/2'].map((path) => names.forPath(path)),
      ['/a/{id}', '/{other}', '/a/{id}'],
    );
    assert.equal(names.forTemplate('/c/:id'), '/c/:id');
  });

  it('takes the path of a URL without its query', () => {
    assert.deepEqual(['http://host:1/a/b?c=/d', 'http://host', undefined].map(pathOfUrl), ['/a/b', '/', '/']);
  });

  it('finds the peer under current and older attribute names', () => {
    assert.equal(peerIn({ 'server.address': '::1', 'server.port': 80 }), '[::1]:80');
    assert.equal(peerIn({ 'net.peer.name': 'db' }), 'db');
    assert.equal(peerIn({ 'server.port': 80 }), undefined);
  });

  it('names a database command, and not a connect', () => {
    const nameOf = (attributes) => databaseCallName({ kind: Kind.CLIENT, name: 'call', attributes });
    assert.equal(nameOf({ 'db.system.name': 'redis', 'db.operation.name': 'GET' }), 'redis/get');
    assert.equal(nameOf({ 'db.system': 'mariadb', 'db.statement': 'SELECT ?' }), 'mysql/query');
    assert.equal(nameOf({ 'db.system.name': 'postgresql' }), undefined);
  });

  it('names a message by its folded destination', () => {
    const destinations = new DestinationNames(2);
    const nameOf = (kind, destination) => {
      const attributes = { 'messaging.system': 'nats', 'messaging.destination.name': destination };
      return messagingCallName({ kind, name: 'call', attributes }, destinations);
    };
    assert.equal(nameOf(Kind.PRODUCER, 'orders.42.paid'), 'NATS/orders.{id}.paid/Producer');
    assert.equal(nameOf(Kind.CONSUMER, '_INBOX.abc'), 'NATS/_INBOX.{id}/Consumer');
    assert.equal(nameOf(Kind.PRODUCER, 'third'), 'NATS/{other}/Producer');
  });

  it('names a gRPC method as the Java agent does, unless it was renamed', () => {
    const attributes = { 'rpc.system.name': 'grpc', 'rpc.method': 'shop.Orders/Place' };
    assert.equal(rpcCallName({ name: 'shop.Orders/Place', attributes }), 'shop.Orders.place');
    assert.equal(rpcCallName({ name: 'checkout', attributes }), undefined);
  });
});
