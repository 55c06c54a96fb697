const { DataSource, EntitySchema } = require('typeorm');

module.exports = async function () {
  const columns = { rolname: { type: 'text', primary: true }, oid: { type: 'int' } };
  const Role = new EntitySchema({ name: 'Role', tableName: 'pg_roles', columns });
  const source = new DataSource({
    type: 'postgres',
    database: process.env.PGDATABASE,
    poolSize: 1,
    entities: [Role],
  });
  const roles = (await source.initialize()).getRepository(Role);
  return {
    read: (secret) => roles.findBy({ rolname: secret }),
    fail: (secret) => roles.findBy({ oid: secret }),
    pick: (rows) => rows,
    unreachable: (address) => new DataSource({ type: 'postgres', ...address }).initialize(),
    close: () => source.destroy(),
  };
};
