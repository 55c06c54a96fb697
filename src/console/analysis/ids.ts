/** SkyWalking's ids, which are made of the names and so need no registry. */

const encode = (name: string): string => Buffer.from(name || '_blank').toString('base64');
const decode = (text = ''): string => Buffer.from(text, 'base64').toString();

/** Services and instances are cut to 70 characters, and endpoints to 150. */
const cutName = (name: string): string => name.slice(0, 70);
export const cutEndpointName = (name: string): string => name.slice(0, 150);

/** A service is `normal` when an agent reports for it, and not when it is only inferred from its callers. */
export function serviceId(name: string, normal = true): string {
  return `${encode(cutName(name))}.${normal ? 1 : 0}`;
}

export function instanceId(service: string, name: string): string {
  return `${service}_${encode(cutName(name))}`;
}

export function endpointId(service: string, name: string): string {
  return `${service}_${encode(cutEndpointName(name))}`;
}

export function parseServiceId(id: string): { name: string; normal: boolean } {
  const [name, normal] = id.split('.');
  return { name: decode(name), normal: normal === '1' };
}

/** Reads the id of an instance or an endpoint. */
export function parseMemberId(id: string): { serviceId: string; serviceName: string; name: string } {
  const [service = '', name] = id.split('_');
  return { serviceId: service, serviceName: parseServiceId(service).name, name: decode(name) };
}

/** The id of a relation between two services or two instances. */
export const relationId = (source: string, target: string): string => `${source}-${target}`;

export const endpointRelationId = (source: string, target: string): string =>
  relationId(source, target).replaceAll('_', '-');

/** The ids of the two services, instances or endpoints of a relation. */
export function parseRelationId(id: string): [source: string, target: string] {
  const [a = '', b = '', c, d] = id.split('-');
  return c === undefined ? [a, b] : [`${a}_${b}`, `${c}_${d}`];
}

/** Cuts text that is to be kept. A plain slice would hold on to all of the original. */
export const keepText = (text: string, length: number): string =>
  Buffer.from(text.slice(0, length)).toString();
