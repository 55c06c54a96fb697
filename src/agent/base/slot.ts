/** Hidden state on objects that the agent does not own. */

export interface Slot<Value> {
  get(owner: unknown): Value | undefined;
  set(owner: object, value: Value): void;
}

/** A constructor that returns its argument, so that a subclass puts its private fields on that object. */
class Adopter {
  constructor(owner: object) {
    return owner;
  }
}

/**
 * Keeps a value on other people's objects in a private field. Like a WeakMap entry it is invisible to logging,
 * cloning and comparing, but it costs the garbage collector no more than a property.
 */
export function createSlot<Value>(): Slot<Value> {
  return class Field extends Adopter {
    #value: Value | undefined;

    static get(owner: unknown): Value | undefined {
      const isObject = typeof owner === 'object' ? owner !== null : typeof owner === 'function';
      return isObject && #value in (owner as object) ? (owner as Field).#value : undefined;
    }

    static set(owner: object, value: Value): void {
      (#value in owner ? owner : new Field(owner)).#value = value;
    }
  };
}
