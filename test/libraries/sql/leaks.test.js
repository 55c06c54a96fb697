const { leakKit } = require('../../contract/leak-kit');
const { realPostgres } = require('../../servers/support/postgres');

describe('the errors of SQL drivers, Knex, Sequelize, TypeORM and Prisma', () => {
  leakKit({
    fixture: require.resolve('./fixtures/failures'),
    setUp: realPostgres,
    messages: {
      'pg, type, huge': 'invalid input syntax for type integer: ?',
      'pg, raised, small': 'Database error P0001',
      'mysql, duplicate, small': "Duplicate entry ? for key 'email'",
      'Knex on mysql2, bulk, word': "Duplicate entry ? for key 'email'",
      'Knex on pg, missing, huge': 'relation "no_such_members" does not exist',
      'Sequelize on pg, duplicate, word':
        'duplicate key value violates unique constraint "members_email_key"',
      'TypeORM on pg, length, word': 'value too long for type character varying(3)',
      'Prisma, type, word': 'invalid input syntax for type integer: ?',
    },
  });
});
