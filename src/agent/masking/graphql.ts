/** Masks the values that graphql quotes in its errors. */

/** These come as plain errors too. */
const OWN_WORDING =
  /^(?:Unexpected error value:|Subscription field must return Async Iterable\. Received:|Expected `[\w!]+\.\w+(?=\())/;
const BEFORE_A_VALUE =
  /^[^]*?(?:invalid value|cannot represent|" but got:|" with value|", found)|^Value(?= .* does not exist in ")/;

/** graphql prints the whole of a value that it refuses, with the fields that are not in the schema. */
export function maskGraphqlMessage(message: string, isGraphqlError: boolean): string {
  const harmless = OWN_WORDING.exec(message) ?? (isGraphqlError ? BEFORE_A_VALUE.exec(message) : null);
  return harmless ? `${harmless[0]} ?` : message;
}
