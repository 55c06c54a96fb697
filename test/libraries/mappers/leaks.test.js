const { leakKit } = require('../../contract/leak-kit');
const { realPostgres } = require('../../servers/support/postgres');

const messages = {
  'Drizzle on pg, duplicate, word': 'duplicate key value violates unique constraint "members_email_key"',
  'Drizzle on pg, closed, huge': 'Client was closed and is not queryable',
  'Drizzle on mysql2, duplicate, huge': "Duplicate entry ? for key 'email'",
  'Kysely on pg, type, small': 'invalid input syntax for type integer: ?',
  'MikroORM on pg, entity, huge':
    'new row for relation "members" violates check constraint "members_note_check"',
};

describe('the errors of Drizzle, Kysely and MikroORM', () => {
  leakKit({ fixture: require.resolve('./fixtures/failures'), setUp: realPostgres, messages });
});

describe("the same, through OpenTelemetry's instrumentations", () => {
  const fixture = require.resolve('./fixtures/opentelemetry');
  leakKit({ fixture, setUp: realPostgres, messages, modes: ['sampled', 'ignored'], agent: false });
});
