/** The page's only way to its data: SkyWalking's query protocol. */

const TIMEOUT_MS = 10_000;
const FIELDS_PER_REQUEST = 10;

export interface KeyValue<Value = string> {
  readonly key: string;
  readonly value: Value | null;
}

export class Unreachable extends Error {}

export async function query<Answer>(text: string, variables?: object): Promise<Answer> {
  let response: Response, body: string;
  try {
    response = await fetch('/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query: text, variables }),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    body = await response.text();
  } catch (cause) {
    throw new Unreachable('The console does not answer.', { cause });
  }
  if (!response.headers.get('content-type')?.includes('json')) throw new Error(body || response.statusText);
  const { data, errors } = JSON.parse(body) as { data: Answer; errors?: { message: string }[] };
  if (errors?.[0]) throw new Error(errors[0].message);
  return data;
}

/** Asks one field once for each set of arguments, in few requests. `types` gives each argument's type. */
export async function queryEach<Answer>(
  field: string,
  types: Record<string, string>,
  selection: string,
  argumentSets: Record<string, unknown>[],
): Promise<Answer[]> {
  const names = Object.keys(types);
  async function ask(sets: typeof argumentSets): Promise<Answer[]> {
    const declared = sets.flatMap((_, i) => names.map((name) => `$${name}${i}: ${types[name]}`));
    const fields = sets.map(
      (_, i) => `r${i}: ${field}(${names.map((name) => `${name}: $${name}${i}`)}) { ${selection} }`,
    );
    const variables = sets.flatMap((set, i) => names.map((name) => [name + i, set[name]]));
    const data = await query<Record<string, Answer>>(
      `query (${declared}) { ${fields} }`,
      Object.fromEntries(variables),
    );
    return sets.map((_, i) => data[`r${i}`]!);
  }
  const requests = [];
  for (let i = 0; i < argumentSets.length; i += FIELDS_PER_REQUEST) {
    requests.push(ask(argumentSets.slice(i, i + FIELDS_PER_REQUEST)));
  }
  return (await Promise.all(requests)).flat();
}
