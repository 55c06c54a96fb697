/** Masks the arguments of a Redis command. */

// A closed list, by family: the first argument of another command may be a password, a script or a message.
const KEY_FIRST =
  /^(?:[mp]?(?:get|set)\w*|h(?!ello|otkeys|import)\w+|[lr](?:push|pop)\w*|b[lrz]pop\w+|brpoplpush|b?lmove|l(?:index|insert|len|pos|range|rem|set|trim)|s(?:add|card|diff|inter|ismember|members|mismember|move|pop|randmember|rem|scan|trlen|union)|z\w+|x(?:ack|add|del|len|range|revrange|trim)|geo\w+|pf(?:add|count)|json\.\w+|(?:in|de)cr\w*|p?expire\w*|p?ttl|s?publish|append|bitcount|del|exists|keys|persist|rename|touch|type|unlink|watch)$/i;

/** Whether the command's first argument is a key or a channel. */
export function startsWithKey(command: string): boolean {
  return KEY_FIRST.test(command);
}

/** `SET cart:7 apples EX 60` becomes `SET cart:7 ?`. A value may hold spaces and line breaks, so all the rest goes. */
export function maskRedis(statement: string): string {
  const words = statement.split(/\s/, 3);
  const kept = startsWithKey(words[0]!) ? 2 : 1;
  return words.length > kept ? `${words.slice(0, kept).join(' ')} ?` : statement;
}
