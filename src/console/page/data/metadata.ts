/** Names of services and their parts. The address holds names, and SkyWalking's ids follow from them. */
import { query } from './graphql';
import type { Duration } from './period';

export interface Named {
  readonly name: string;
}

export interface ServiceNames {
  readonly services: string[];
  readonly databases: string[];
}

export interface ServiceParts {
  readonly endpoints: string[];
  readonly instances: string[];
}

const base64 = (text: string): string => btoa(String.fromCharCode(...new TextEncoder().encode(text)));
const names = (items: Named[]): string[] => [...new Set(items.map(({ name }) => name))].sort();

export const serviceId = (service: string): string => `${base64(service)}.1`;

/** The id of an endpoint or an instance. */
export const partId = (service: string, name: string): string => `${serviceId(service)}_${base64(name)}`;

export const isDatabase = ({ layers }: { layers: string[] }): boolean => layers.includes('VIRTUAL_DATABASE');

export async function loadServices(): Promise<ServiceNames> {
  const { listServices } = await query<{ listServices: (Named & { normal: boolean; layers: string[] })[] }>(
    '{ listServices { name normal layers } }',
  );
  return {
    services: names(listServices.filter(({ normal }) => normal)),
    databases: names(listServices.filter(isDatabase)),
  };
}

export async function loadParts(service: string | undefined, duration: Duration): Promise<ServiceParts> {
  if (!service) return { endpoints: [], instances: [] };
  const { findEndpoint, listInstances } = await query<{ findEndpoint: Named[]; listInstances: Named[] }>(
    `query ($id: ID!, $duration: Duration!) {
      findEndpoint(serviceId: $id, keyword: "", limit: 500) { name }
      listInstances(serviceId: $id, duration: $duration) { name }
    }`,
    { id: serviceId(service), duration },
  );
  return { endpoints: names(findEndpoint), instances: names(listInstances) };
}
