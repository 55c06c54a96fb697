/** What the HTTP/2 client and server plugins share. */

/** gRPC has a plugin of its own, and the agent reports over it. gRPC-Web is plain HTTP. */
export function isGrpc(contentType: unknown): boolean {
  return /^application\/grpc($|[+;])/i.test(String(contentType));
}

/** Node exports few of its HTTP/2 classes, so each is patched when its first object shows up. */
export function patchOncePerClass<Prototype>(
  patch: (prototype: Prototype) => void,
): (instance: unknown) => void {
  const patched = new WeakSet<object>();
  return (instance) => {
    const prototype = Object.getPrototypeOf(instance) as Prototype & object;
    if (patched.has(prototype)) return;
    patched.add(prototype);
    patch(prototype);
  };
}
