export enum SpanLayer {
  UNKNOWN,
  DATABASE,
  RPCFRAMEWORK,
  HTTP,
  MQ,
  CACHE,
  FAAS,
}

export enum SpanType {
  ENTRY,
  EXIT,
  LOCAL,
}
