export interface Tag {
  key: string;
  val: string;
  overridable?: boolean;
}

const KEYS = {
  coldStart: 'coldStart',
  httpStatusCode: 'http.status_code',
  httpStatusMsg: 'http.status.msg',
  httpURL: 'http.url',
  httpMethod: 'http.method',
  dbType: 'db.type',
  dbInstance: 'db.instance',
  dbStatement: 'db.statement',
  dbSqlParameters: 'db.sql.parameters',
  dbMongoParameters: 'db.mongo.parameters',
  mqBroker: 'mq.broker',
  mqTopic: 'mq.topic',
  mqQueue: 'mq.queue',
  arn: 'arn',
};

type Name = keyof typeof KEYS;
type Tags = Record<Name, (value?: unknown) => Tag> & Record<`${Name}Key`, string>;

const members = Object.entries(KEYS).flatMap(([name, key]) => {
  const make = (value: unknown = key === KEYS.coldStart ? true : undefined): Tag => ({
    key,
    overridable: !key.endsWith('.parameters'),
    val: String(value),
  });
  return [
    [name, make],
    [`${name}Key`, key],
  ];
});

/** `httpURL(value)` makes a tag, and `httpURLKey` is its key. */
export default Object.fromEntries(members) as Tags;
