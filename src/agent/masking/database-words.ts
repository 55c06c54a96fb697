/** What databases, drivers and mappers say in their errors. Any other word in a message may be somebody's data. */
export const DATABASE_WORDS: ReadonlySet<string> = new Set(
  `a aborted acquire acquiring access add additional administrator after against aggregate all allowed already
  alter ambiguous an and another any appear are args argument arguments array as at auth authentication available
  bad be because been before beginning being between bigint binary bind block boolean bson buffering busy but by
  byte bytea call called can can't canceled canceling cancelled cannot cast change char character characters check
  child clause client clients closed closing clusterdown collation collection column columns command commands
  commit concurrent conflict connect connection connections constraint conversion convert converting copy
  correspond corresponds could count create crossslot current cursor data database date date/time datetime
  deadlock decimal default definition delete denied dependencies depend detected determine discarded disk division
  do document does doesn't double drop due dup duplicate during element empty enable encoding encountered end
  ended entity entries entry enum err error errors establish exceeded exceeds exclusion execabort execute
  execution exist exists expected expired expression expressions failed fails failure fatal field fields find
  float for foreign format found from full function get given gone got greater group has hash have holding host
  identifier idle ignored illegal immutable in incorrect index inet input insert int integer integrity interrupted
  interval into invalid invocation is isn't it its json jsonb key keys kind knex large least length limit list
  literal loading lock locked long lost malformed manual many mariadb match matching max maximum maxmemory may
  memory message missing mode modifier more multiple must mysql name near new no noauth noperm noscript not
  not-null notnull null number numeric object objectid objects obtain of offline on one only oom open operation
  operator option or other out overflow packet parameter parameters parent parse password path per performing
  permission pool precision prepared primary privilege probably procedure property protocol query queryable queue
  quoted range raw reached read read-only read/write readonly real record records recovery referenced refused
  relation release remaining replica request require required requires reserved reset restarting result retries
  returned right role rollback row rows savepoint schema script select selection sequence serialization serialize
  server session set shutting size slot slots smallint socket sorry specified sql ssl state statement stream
  string subquery such supplies support supported syntax system table terminated terminating text than that the
  there this time timed timeout timestamp to too transaction truncated try trying type unable unauthorized
  undefined unexpected unexpectedly unique unknown unrecognized unsupported unterminated until up update use used
  user using uuid valid validation value values varchar varying version view violates violation wait waiting was
  when where while with within without would write writeable wrong wrongpass wrongtype you your zero zone`.split(
    /\s+/,
  ),
);
