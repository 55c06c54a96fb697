/** The exports of skywalking-backend-js; see docs/migration.md. */
import { loadCompat } from './single-copy';

type Compat = ReturnType<typeof loadCompat>;

/** A stand-in that loads the real object at first use. A getter would not do: `import` reads every export. */
function official<Name extends keyof Compat>(name: Name): Compat[Name] {
  const real = (): object => loadCompat()[name];
  return new Proxy({ [Symbol.for('nodejs.util.inspect.custom')]: () => ({ ...real() }) } as object, {
    get: (_, key) => Reflect.get(real(), key),
    set: (_, key, value) => Reflect.set(real(), key, value),
    has: (_, key) => Reflect.has(real(), key),
    ownKeys: () => Reflect.ownKeys(real()),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(real(), key, descriptor),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(real(), key),
  }) as Compat[Name];
}

export const agent = official('agent');
export const config = official('config');
export const ContextManager = official('ContextManager');
export const AWSLambdaTriggerPlugin = official('AWSLambdaTriggerPlugin');
export const AWSLambdaGatewayAPIHTTP = official('AWSLambdaGatewayAPIHTTP');
export const AWSLambdaGatewayAPIREST = official('AWSLambdaGatewayAPIREST');
export const AzureHttpTriggerPlugin = official('AzureHttpTriggerPlugin');
