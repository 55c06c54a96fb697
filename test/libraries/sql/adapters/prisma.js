// Prisma's runtime, WebAssembly query compiler and pg adapter. The client is put together here, because the
// `prisma` command, which would generate it, downloads a native engine.
const { PrismaPg } = require('@prisma/adapter-pg');
const { getPrismaClient } = require('@prisma/client/runtime/client');

const COMPILER = '@prisma/client/runtime/query_compiler_fast_bg.postgresql';
const SCHEMA = `
datasource db {
  provider = "postgresql"
  schemas  = ["pg_catalog"]
}
model Role {
  rolname String @id
  @@map("pg_roles")
  @@schema("pg_catalog")
}`;

const PrismaClient = getPrismaClient({
  clientVersion: require('@prisma/client/package.json').version,
  activeProvider: 'postgresql',
  previewFeatures: [],
  inlineSchema: SCHEMA,
  runtimeDataModel: {
    models: { Role: { fields: [{ name: 'rolname', kind: 'scalar', type: 'String' }], dbName: 'pg_roles' } },
    enums: {},
    types: {},
  },
  parameterizationSchema: { strings: [], graph: 'AAAA' },
  compilerWasm: {
    importName: './query_compiler_fast_bg.js',
    getRuntime: async () => require(`${COMPILER}.js`),
    getQueryCompilerWasmModule: async () =>
      new WebAssembly.Module(Buffer.from(require(`${COMPILER}.wasm-base64.js`).wasm, 'base64')),
  },
});

module.exports = async function () {
  const prisma = new PrismaClient({ adapter: new PrismaPg({ max: 1 }), errorFormat: 'minimal' });
  await prisma.$connect();
  return {
    prisma,
    read: (secret) => prisma.role.findMany({ where: { rolname: secret } }),
    fail: (secret) => prisma.$queryRaw`SELECT ${secret}::int`,
    pick: (rows) => rows,
    unreachable: (address) =>
      new PrismaClient({ adapter: new PrismaPg(address), errorFormat: 'minimal' }).role.findMany(),
    close: () => prisma.$disconnect(),
  };
};
